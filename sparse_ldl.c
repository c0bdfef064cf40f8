/* sparse_ldl.c: supernodal LDL^T factors of sparse symmetric positive definite matrices.
 * Copyright (c) The emcs authors. MIT licence.
 *
 * This file stands alone. It is C99, allocates nothing and keeps no state. Compile it like any
 * other source, and get its declarations with
 *
 *     #define SPARSE_LDL_DECLARATIONS_ONLY
 *     #include "sparse_ldl.c"
 *
 * or include all of it, after `#define SPARSE_LDL_API static` if its functions are to be private.
 *
 * A matrix is n compressed rows (ptr, col, val), from 0, with both triangles stored. Columns may
 * come in any order. order[k] is the row to eliminate k-th, and NULL keeps the rows as they are.
 * Memory must be aligned as malloc aligns it. In full, but for the tests of malloc's results:
 *
 *     struct sparse_ldl ldl;
 *     void *counts = malloc(sparse_ldl_count_bytes(n));
 *     if (!sparse_ldl_is_symmetric(n, ptr, col)) ...
 *     if (!sparse_ldl_count(&ldl, n, ptr, col, order, counts)) ...   sizes and flops are now known
 *     sparse_ldl_analyse(&ldl, ptr, col, counts, malloc(ldl.structure_bytes));
 *     free(counts);
 *
 *     double *factor = malloc(ldl.storage * sizeof(double));
 *     void *work = malloc(ldl.work_bytes);
 *     int32_t bad_row = sparse_ldl_factor(&ldl, NULL, ptr, col, val, 0, factor, work);
 *     if (bad_row < 0) sparse_ldl_solve(&ldl, NULL, factor, 1, x, work);   x = A^-1 x
 *
 * Factoring and solving only read `ldl`, so one analysis serves any number of matrices and threads.
 *
 * Layout. A supernode is a run of columns that share one list of `height` rows, their own first.
 * It is stored as a packed trapezoid T: column k holds rows k to height - 1, and the next column
 * follows at once. T(k, k) is 1 / D(k), and below it T(i, k) is L(i, k) D(k). */
#ifndef SPARSE_LDL_DECLARED
#define SPARSE_LDL_DECLARED

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef SPARSE_LDL_API
#define SPARSE_LDL_API
#endif

struct sparse_ldl {
    /* From sparse_ldl_count. */
    int32_t n, supernodes;
    int32_t widest, tallest; /* among the supernodes */
    int64_t nonzeros;        /* of L with its diagonal */
    int64_t storage;         /* doubles in a factor: those, and the zeros that fill supernodes */
    int64_t structure_bytes; /* for sparse_ldl_analyse */
    int64_t work_bytes;      /* for sparse_ldl_factor, and enough to solve for one vector */
    double flops;            /* the sum of the squared lengths of the stored columns */

    /* From sparse_ldl_analyse. Rows and columns of L go by their rank in `order`. */
    int32_t *order, *rank; /* n: the caller's order with each subtree in one run; its inverse */
    int32_t *owner;        /* n: the supernode of each column */
    int32_t *first;        /* supernodes + 1: the first column */
    int64_t *value_start;  /* supernodes + 1: where the trapezoid starts in a factor */
    int64_t *row_start;    /* supernodes + 1: where the list starts in `rows` */
    int32_t *rows;         /* ascending in each list */
};

enum {
    SPARSE_LDL_SLACK = 8, /* a kernel may read this many doubles past the end of a trapezoid */
    SPARSE_LDL_TILE = 192 /* doubles of scratch for `update`, besides a copy of its operand */
};

/* Optional replacements for the dense loops. T is the first `width` columns of a trapezoid. */
struct sparse_ldl_kernels {
    /* target(place[i], place[j]) -= sum over k of T(top + i, k) T(k, k) T(top + j, k), for
     * j < columns and j <= i < height - top. `place` ascends. `scratch` has SPARSE_LDL_TILE +
     * width (columns + SPARSE_LDL_SLACK) doubles, aligned to 64 bytes. */
    void (*update)(const double *t, int32_t height, int32_t width, int32_t top, int32_t columns,
                   const int32_t *place, double *target, int32_t target_height, double *scratch);
    /* For k ascending: x[rows[k]] *= T(k, k), and x[rows[i]] -= T(i, k) x[rows[k]] for i > k. */
    void (*forward)(const double *t, int32_t height, int32_t width, const int32_t *rows,
                    int32_t vectors, double *x);
    /* For k descending: x[rows[k]] -= T(k, k) (sum over i > k of T(i, k) x[rows[i]]). */
    void (*backward)(const double *t, int32_t height, int32_t width, const int32_t *rows,
                     int32_t vectors, double *x);
};

/* Whether every column is in range and the pattern is symmetric, as all that follows assumes.
 * It compares 64-bit checksums of the two triangles. */
SPARSE_LDL_API bool sparse_ldl_is_symmetric(int32_t n, const int32_t *ptr, const int32_t *col);

SPARSE_LDL_API int64_t sparse_ldl_count_bytes(int32_t n);

/* Finds the supernodes and all sizes, in time nearly linear in the entries of A, however large L
 * is. False if `order` is no permutation. */
SPARSE_LDL_API bool sparse_ldl_count(struct sparse_ldl *ldl, int32_t n, const int32_t *ptr,
                                     const int32_t *col, const int32_t *order, void *counts);

/* Builds the structure of L in `structure`, which must last as long as `ldl`. Uses up `counts`. */
SPARSE_LDL_API void sparse_ldl_analyse(struct sparse_ldl *ldl, const int32_t *ptr,
                                       const int32_t *col, void *counts, void *structure);

/* Returns -1, or the row of A whose pivot is zero, negative, NaN or outside the normal doubles.
 * With a positive `drop`, a row whose pivot is at most `drop` times its diagonal entry is left out
 * instead, and solves give zero there. `kernels` may be NULL. */
SPARSE_LDL_API int32_t sparse_ldl_factor(const struct sparse_ldl *ldl,
                                         const struct sparse_ldl_kernels *kernels,
                                         const int32_t *ptr, const int32_t *col, const double *val,
                                         double drop, double *factor, void *work);

/* How many rows the factor has not left out. */
SPARSE_LDL_API int32_t sparse_ldl_rank(const struct sparse_ldl *ldl, const double *factor);

/* x = A^-1 x, where x[i * vectors + v] is entry i of vector v. `work` is as long as x. */
SPARSE_LDL_API void sparse_ldl_solve(const struct sparse_ldl *ldl,
                                     const struct sparse_ldl_kernels *kernels, const double *factor,
                                     int32_t vectors, double *x, double *work);

#endif
#ifndef SPARSE_LDL_DECLARATIONS_ONLY

#include <float.h>
#include <string.h>

enum {
    /* Wider supernodes scatter less often; narrower ones keep an update's operands in cache. */
    LDL_MAX_WIDTH = 128,
    /* A supernode may hold this many zeros, and one more in so many entries. Zeros cost memory
     * and flops, and buy fewer and larger updates. */
    LDL_FREE_ZEROS = 4,
    LDL_ENTRIES_PER_ZERO = 12,
    LDL_ALIGNMENT = 64
};

/* T(i, k) is t[ldl_column(height, k) + i]. */
static ptrdiff_t ldl_column(int32_t height, int32_t k) {
    return (ptrdiff_t)k * height - k * (k + 1) / 2;
}

static ptrdiff_t ldl_trapezoid_size(int32_t height, int32_t width) {
    return ldl_column(height, width) + width;
}

static int32_t ldl_width(const struct sparse_ldl *ldl, int32_t s) {
    return ldl->first[s + 1] - ldl->first[s];
}

static int32_t ldl_height(const struct sparse_ldl *ldl, int32_t s) {
    return (int32_t)(ldl->row_start[s + 1] - ldl->row_start[s]);
}

static void ldl_fill(int32_t count, int32_t *x, int32_t value) {
    for (int32_t i = 0; i < count; i++) {
        x[i] = value;
    }
}

/* ---- Counting ---- */

static uint64_t ldl_pair_hash(int32_t i, int32_t j) {
    uint64_t z = ((uint64_t)i << 32 | (uint64_t)j) * UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return z ^ z >> 32;
}

SPARSE_LDL_API bool sparse_ldl_is_symmetric(int32_t n, const int32_t *ptr, const int32_t *col) {
    uint64_t balance = 0;
    for (int32_t i = 0; i < n; i++) {
        for (int32_t at = ptr[i]; at < ptr[i + 1]; at++) {
            const int32_t j = col[at];
            if (j < 0 || j >= n) {
                return false;
            }
            balance += ldl_pair_hash(i, j) - ldl_pair_hash(j, i);
        }
    }
    return balance == 0;
}

/* The caller's `counts`, as arrays of n + 1. Roots have the parent n. */
struct ldl_tree {
    int32_t *order, *rank, *parent;
    int32_t *length; /* of each column of L, with its diagonal */
    int32_t *spare[2];
};

SPARSE_LDL_API int64_t sparse_ldl_count_bytes(int32_t n) {
    return 6 * ((int64_t)n + 1) * (int64_t)sizeof(int32_t);
}

static struct ldl_tree ldl_tree_in(void *counts, int32_t n) {
    int32_t *at = counts;
    const ptrdiff_t m = (ptrdiff_t)n + 1;
    const struct ldl_tree tree = {at, at + m, at + 2 * m, at + 3 * m, {at + 4 * m, at + 5 * m}};
    return tree;
}

static bool ldl_take_order(int32_t n, const int32_t *order, const struct ldl_tree *tree) {
    ldl_fill(n, tree->rank, -1);
    for (int32_t k = 0; k < n; k++) {
        const int32_t row = order == NULL ? k : order[k];
        if (row < 0 || row >= n || tree->rank[row] >= 0) {
            return false;
        }
        tree->order[k] = row;
        tree->rank[row] = k;
    }
    return true;
}

/* The parent of column j is the first row below the diagonal in column j of L. So row i adopts the
 * root of every tree so far in which it has an entry. */
static void ldl_elimination_tree(int32_t n, const int32_t *ptr, const int32_t *col,
                                 const struct ldl_tree *tree) {
    int32_t *shortcut = tree->spare[0]; /* to some ancestor */
    for (int32_t i = 0; i < n; i++) {
        tree->parent[i] = shortcut[i] = n;
        const int32_t end = ptr[tree->order[i] + 1];
        for (int32_t at = ptr[tree->order[i]]; at < end; at++) {
            for (int32_t j = tree->rank[col[at]]; j < i;) {
                const int32_t above = shortcut[j];
                shortcut[j] = i;
                if (above == n) {
                    tree->parent[j] = i;
                }
                j = above;
            }
        }
    }
}

/* Renumbers so that each subtree is one run that ends in its root. The fill stays the same. */
static void ldl_postorder(int32_t n, const struct ldl_tree *tree) {
    int32_t *room = tree->spare[0]; /* a subtree's size, and then the end of its unassigned part */
    int32_t *moved = tree->spare[1];
    int32_t *old_parent = tree->length;
    memcpy(old_parent, tree->parent, (size_t)n * sizeof *old_parent);
    ldl_fill(n, room, 1);
    room[n] = 0;
    for (int32_t j = 0; j < n; j++) {
        room[old_parent[j]] += room[j];
    }
    moved[n] = n;
    for (int32_t j = n - 1; j >= 0; j--) {
        moved[j] = room[old_parent[j]] - 1;
        room[old_parent[j]] -= room[j];
        room[j] = moved[j];
        tree->parent[moved[j]] = moved[old_parent[j]];
    }
    for (int32_t row = 0; row < n; row++) {
        tree->rank[row] = moved[tree->rank[row]];
        tree->order[tree->rank[row]] = row;
    }
}

static int32_t ldl_find_root(int32_t *link, int32_t j) {
    while (link[j] != j) {
        link[j] = link[link[j]];
        j = link[j];
    }
    return j;
}

/* Row i of L is the union of the tree's paths from the entries of row i of A up to i. Put +1 on
 * each entry, -1 where the paths of successive entries meet, and -1 on the parent of i: the sum
 * over the subtree of j is then 1 if L(i, j) is an entry, and else 0 (Gilbert, Ng and Peyton). */
static void ldl_column_lengths(int32_t n, const int32_t *ptr, const int32_t *col,
                               const struct ldl_tree *tree) {
    int32_t *latest = tree->spare[0]; /* the last entry so far in each row */
    int32_t *link = tree->spare[1];   /* leads to the lowest ancestor that is not yet done */
    int32_t *length = tree->length;
    for (int32_t j = 0; j < n; j++) {
        latest[j] = -1;
        link[j] = j;
        length[j] = 0;
    }
    length[n] = 0;
    for (int32_t j = 0; j < n; j++) {
        length[j] += latest[j] < 0;
        const int32_t end = ptr[tree->order[j] + 1];
        for (int32_t at = ptr[tree->order[j]]; at < end; at++) {
            const int32_t i = tree->rank[col[at]];
            if (i > j) {
                length[j]++;
                if (latest[i] >= 0) {
                    length[ldl_find_root(link, latest[i])]--;
                }
                latest[i] = j;
            }
        }
        link[j] = tree->parent[j];
        length[tree->parent[j]] += length[j] - 1;
    }
}

/* Where the supernode that starts at column `first` ends. It climbs while the next column is the
 * parent, and the zeros that this brings into the earlier columns stay few. */
static int32_t ldl_supernode_end(int32_t n, const struct ldl_tree *tree, int32_t first) {
    int64_t zeros = 0;
    int32_t j = first + 1;
    for (; j < n && j - first < LDL_MAX_WIDTH && tree->parent[j - 1] == j; j++) {
        const int64_t width = j - first;
        zeros += width * (tree->length[j] + 1 - tree->length[j - 1]);
        const int64_t entries = (width + 1) * (tree->length[j] + width / 2);
        if (zeros > LDL_FREE_ZEROS + entries / LDL_ENTRIES_PER_ZERO) {
            break;
        }
    }
    return j;
}

static int64_t ldl_scratch_doubles(const struct sparse_ldl *ldl) {
    return SPARSE_LDL_TILE + ldl->widest * (ldl->widest + SPARSE_LDL_SLACK);
}

static void ldl_measure(struct sparse_ldl *ldl, const struct ldl_tree *tree) {
    int64_t listed = 0;
    ldl->storage = SPARSE_LDL_SLACK;
    for (int32_t first = 0, end = 0; first < ldl->n; first = end) {
        end = ldl_supernode_end(ldl->n, tree, first);
        const int32_t height = end - first + tree->length[end - 1] - 1;
        ldl->supernodes++;
        ldl->widest = end - first > ldl->widest ? end - first : ldl->widest;
        ldl->tallest = height > ldl->tallest ? height : ldl->tallest;
        listed += height;
        for (int32_t j = first; j < end; j++) {
            const int32_t stored = height - (j - first);
            ldl->nonzeros += tree->length[j];
            ldl->storage += stored;
            ldl->flops += (double)stored * stored;
        }
    }
    const int64_t n = ldl->n;
    const int64_t ends = (int64_t)ldl->supernodes + 1;
    ldl->structure_bytes = 8 * (2 * ends) + 4 * (3 * n + ends + listed);
    const int64_t to_factor = LDL_ALIGNMENT + 8 * (ldl_scratch_doubles(ldl) + ldl->widest) +
                              4 * (n + 3 * ends + 2 * (int64_t)ldl->tallest);
    const int64_t needed = to_factor > 8 * n ? to_factor : 8 * n;
    ldl->work_bytes = (needed + 7) / 8 * 8;
}

SPARSE_LDL_API bool sparse_ldl_count(struct sparse_ldl *ldl, int32_t n, const int32_t *ptr,
                                     const int32_t *col, const int32_t *order, void *counts) {
    const struct ldl_tree tree = ldl_tree_in(counts, n);
    *ldl = (struct sparse_ldl){.n = n};
    if (!ldl_take_order(n, order, &tree)) {
        return false;
    }
    ldl_elimination_tree(n, ptr, col, &tree);
    ldl_postorder(n, &tree);
    ldl_column_lengths(n, ptr, col, &tree);
    ldl_measure(ldl, &tree);
    return true;
}

/* ---- Structure ---- */

static void ldl_lay_out(const struct sparse_ldl *ldl, const struct ldl_tree *tree) {
    ldl->first[0] = 0;
    ldl->row_start[0] = ldl->value_start[0] = 0;
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        const int32_t end = ldl_supernode_end(ldl->n, tree, ldl->first[s]);
        const int32_t width = end - ldl->first[s];
        const int32_t height = width + tree->length[end - 1] - 1;
        ldl_fill(width, ldl->owner + ldl->first[s], s);
        ldl->first[s + 1] = end;
        ldl->row_start[s + 1] = ldl->row_start[s] + height;
        ldl->value_start[s + 1] = ldl->value_start[s] + ldl_trapezoid_size(height, width);
    }
}

/* Adds each row in turn to the supernodes on the paths from its entries up to its own. */
static void ldl_list_rows(const struct sparse_ldl *ldl, const int32_t *ptr, const int32_t *col,
                          const struct ldl_tree *tree) {
    int32_t *above = tree->length;
    int32_t *listed = tree->spare[0];
    int32_t *latest = tree->spare[1];
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        const int32_t parent = tree->parent[ldl->first[s + 1] - 1];
        above[s] = parent < ldl->n ? ldl->owner[parent] : s;
        listed[s] = 0;
    }
    for (int32_t i = 0; i < ldl->n; i++) {
        const int32_t own = ldl->owner[i];
        ldl->rows[ldl->row_start[own] + listed[own]++] = i;
        latest[own] = i;
        const int32_t end = ptr[ldl->order[i] + 1];
        for (int32_t at = ptr[ldl->order[i]]; at < end; at++) {
            const int32_t j = ldl->rank[col[at]];
            for (int32_t s = ldl->owner[j < i ? j : i]; latest[s] != i; s = above[s]) {
                ldl->rows[ldl->row_start[s] + listed[s]++] = i;
                latest[s] = i;
            }
        }
    }
}

SPARSE_LDL_API void sparse_ldl_analyse(struct sparse_ldl *ldl, const int32_t *ptr,
                                       const int32_t *col, void *counts, void *structure) {
    const struct ldl_tree tree = ldl_tree_in(counts, ldl->n);
    ldl->value_start = structure;
    ldl->row_start = ldl->value_start + ldl->supernodes + 1;
    ldl->order = (void *)(ldl->row_start + ldl->supernodes + 1);
    ldl->rank = ldl->order + ldl->n;
    ldl->owner = ldl->rank + ldl->n;
    ldl->first = ldl->owner + ldl->n;
    ldl->rows = ldl->first + ldl->supernodes + 1;
    memcpy(ldl->order, tree.order, (size_t)ldl->n * sizeof *ldl->order);
    memcpy(ldl->rank, tree.rank, (size_t)ldl->n * sizeof *ldl->rank);
    ldl_lay_out(ldl, &tree);
    ldl_list_rows(ldl, ptr, col, &tree);
}

/* ---- Plain kernels ---- */

static void ldl_plain_update(const double *t, int32_t height, int32_t width, int32_t top,
                             int32_t columns, const int32_t *place, double *target,
                             int32_t target_height, double *scratch) {
    for (int32_t j = 0; j < columns; j++) {
        double *out = target + ldl_column(target_height, place[j]);
        for (int32_t k = 0; k < width; k++) {
            const double *column = t + ldl_column(height, k);
            scratch[k] = column[k] * column[top + j];
        }
        for (int32_t i = j; i < height - top; i++) {
            double sum = 0;
            ptrdiff_t at = top + i;
            for (int32_t k = 0; k < width; at += height - ++k) {
                sum += t[at] * scratch[k];
            }
            out[place[i]] -= sum;
        }
    }
}

static void ldl_plain_forward(const double *t, int32_t height, int32_t width, const int32_t *rows,
                              int32_t vectors, double *x) {
    for (int32_t k = 0; k < width; k++) {
        const double *column = t + ldl_column(height, k);
        for (double *v = x; v < x + vectors; v++) {
            const double solved = v[(ptrdiff_t)rows[k] * vectors] *= column[k];
            for (int32_t i = k + 1; i < height; i++) {
                v[(ptrdiff_t)rows[i] * vectors] -= column[i] * solved;
            }
        }
    }
}

static void ldl_plain_backward(const double *t, int32_t height, int32_t width, const int32_t *rows,
                               int32_t vectors, double *x) {
    for (int32_t k = width - 1; k >= 0; k--) {
        const double *column = t + ldl_column(height, k);
        for (double *v = x; v < x + vectors; v++) {
            double sum = 0;
            for (int32_t i = height - 1; i > k; i--) {
                sum += column[i] * v[(ptrdiff_t)rows[i] * vectors];
            }
            v[(ptrdiff_t)rows[k] * vectors] -= column[k] * sum;
        }
    }
}

static struct sparse_ldl_kernels ldl_kernels_or_plain(const struct sparse_ldl_kernels *kernels) {
    struct sparse_ldl_kernels chosen;
    chosen.update = kernels != NULL ? kernels->update : ldl_plain_update;
    chosen.forward = kernels != NULL ? kernels->forward : ldl_plain_forward;
    chosen.backward = kernels != NULL ? kernels->backward : ldl_plain_backward;
    return chosen;
}

/* ---- Factoring ---- */

/* Supernodes are made from left to right. A finished one waits in the list of the next supernode
 * in whose columns it has rows, updates that one when its turn comes, and moves on. */
struct ldl_job {
    const struct sparse_ldl *ldl;
    struct sparse_ldl_kernels kernels;
    /* `update` for begin <= i < end alone. Without it, no step may be given only some rows. */
    void (*update_rows)(const double *t, int32_t height, int32_t width, int32_t top,
                        int32_t columns, int32_t begin, int32_t end, const int32_t *place,
                        double *target, int32_t target_height, double *scratch);
    double *factor, *scratch;
    double *diagonal;        /* of A, in the current supernode */
    int32_t *position;       /* of each row of the current supernode in its list */
    int32_t *waiting, *next; /* the lists: their heads and their links */
    int32_t *top;            /* a waiting supernode's first row that has not yet been used */
    int32_t *place;          /* for `update` */
    int32_t *identity;       /* 0, 1, 2, ... */
};

static void ldl_share_out_work(struct ldl_job *job, void *work) {
    const struct sparse_ldl *ldl = job->ldl;
    job->scratch = (void *)((char *)work + LDL_ALIGNMENT - (uintptr_t)work % LDL_ALIGNMENT);
    job->diagonal = job->scratch + ldl_scratch_doubles(ldl);
    job->position = (void *)(job->diagonal + ldl->widest);
    job->waiting = job->position + ldl->n;
    job->next = job->waiting + ldl->supernodes;
    job->top = job->next + ldl->supernodes;
    job->place = job->top + ldl->supernodes;
    job->identity = job->place + ldl->tallest;
    ldl_fill(ldl->supernodes, job->waiting, -1);
    for (int32_t i = 0; i < ldl->tallest; i++) {
        job->identity[i] = i;
    }
}

/* Adds the entries of A to supernode s, which holds zeros. */
static void ldl_assemble(const struct ldl_job *job, int32_t s, const int32_t *ptr,
                         const int32_t *col, const double *val) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t *rows = ldl->rows + ldl->row_start[s];
    const int32_t height = ldl_height(ldl, s);
    const int32_t width = ldl_width(ldl, s);
    double *t = job->factor + ldl->value_start[s];
    for (int32_t i = 0; i < height; i++) {
        job->position[rows[i]] = i;
    }
    for (int32_t k = 0; k < width; k++) {
        double *column = t + ldl_column(height, k);
        const int32_t row = ldl->order[rows[k]];
        for (int32_t at = ptr[row]; at < ptr[row + 1]; at++) {
            const int32_t i = ldl->rank[col[at]];
            if (i >= rows[k]) {
                column[job->position[i]] += val[at];
            }
        }
        job->diagonal[k] = column[k];
    }
}

static void ldl_enqueue(const struct ldl_job *job, int32_t s, int32_t top) {
    const struct sparse_ldl *ldl = job->ldl;
    if (top < ldl_height(ldl, s)) {
        const int32_t target = ldl->owner[ldl->rows[ldl->row_start[s] + top]];
        job->top[s] = top;
        job->next[s] = job->waiting[target];
        job->waiting[target] = s;
    }
}

static void ldl_update(const struct ldl_job *job, const double *t, int32_t height, int32_t width,
                       int32_t top, int32_t columns, int32_t begin, int32_t end,
                       const int32_t *place, double *target, int32_t target_height) {
    if (job->update_rows != NULL) {
        job->update_rows(t, height, width, top, columns, begin, end, place, target, target_height,
                         job->scratch);
    } else {
        job->kernels.update(t, height, width, top, columns, place, target, target_height,
                            job->scratch);
    }
}

/* How many of `count` ascending rows are less than `row`. */
static int32_t ldl_rows_before(const int32_t *rows, int32_t count, int32_t row) {
    int32_t low = 0;
    while (low < count) {
        const int32_t middle = low + (count - low) / 2;
        if (rows[middle] < row) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

/* Updates rows `begin` to `end` - 1 of the target from all supernodes that wait for it. */
static void ldl_apply_waiting(const struct ldl_job *job, int32_t target, int32_t begin,
                              int32_t end) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t target_width = ldl_width(ldl, target);
    const int32_t target_height = ldl_height(ldl, target);
    const int32_t *target_rows = ldl->rows + ldl->row_start[target];
    double *out = job->factor + ldl->value_start[target];
    for (int32_t s = job->waiting[target]; s >= 0; s = job->next[s]) {
        const int32_t top = job->top[s];
        const int32_t height = ldl_height(ldl, s);
        const int32_t *rows = ldl->rows + ldl->row_start[s] + top;
        const int32_t to = end < target_height
                               ? ldl_rows_before(rows, height - top, target_rows[end])
                               : height - top;
        const int32_t from = begin > 0 ? ldl_rows_before(rows, to, target_rows[begin]) : 0;
        if (from == to) {
            continue;
        }
        int32_t columns = 0;
        for (; columns < from && job->position[rows[columns]] < target_width; columns++) {
            job->place[columns] = job->position[rows[columns]];
        }
        for (int32_t i = from; i < to; i++) {
            const int32_t position = job->position[rows[i]];
            job->place[i] = position;
            columns += position < target_width;
        }
        ldl_update(job, job->factor + ldl->value_start[s], height, ldl_width(ldl, s), top, columns,
                   from, to, job->place, out, target_height);
    }
}

/* Moves the target, and all that wait for it, on to their next lists. */
static void ldl_move_on(const struct ldl_job *job, int32_t target) {
    const struct sparse_ldl *ldl = job->ldl;
    for (int32_t s = job->waiting[target], next = 0; s >= 0; s = next) {
        const int32_t *rows = ldl->rows + ldl->row_start[s];
        int32_t top = job->top[s] + 1;
        while (top < ldl_height(ldl, s) && rows[top] < ldl->first[target + 1]) {
            top++;
        }
        next = job->next[s];
        ldl_enqueue(job, s, top);
    }
    ldl_enqueue(job, target, ldl_width(ldl, target));
}

/* When `done` columns of supernode s are finished, the last b of them update the next b, where b is
 * the largest power of two in `done`. That is recursive halving, so most flops fall in large
 * updates. This is that step, for rows `begin` >= `done` to `end` - 1. */
static void ldl_update_within(const struct ldl_job *job, int32_t s, int32_t done, int32_t begin,
                              int32_t end) {
    const int32_t height = ldl_height(job->ldl, s);
    const int32_t left = ldl_width(job->ldl, s) - done;
    const int32_t block = done & -done;
    double *t = job->factor + job->ldl->value_start[s];
    ldl_update(job, t + ldl_trapezoid_size(height, done - block), height - done + block, block,
               block, block < left ? block : left, begin - done, end - done, job->identity + done,
               t, height);
}

/* The dense factorization of the first `end` rows of supernode s, which include its own. Returns
 * -1, or the row of A with a bad pivot. */
static int32_t ldl_eliminate(const struct ldl_job *job, int32_t s, int32_t end, double drop) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t height = ldl_height(ldl, s);
    const int32_t width = ldl_width(ldl, s);
    for (int32_t k = 0; k < width; k++) {
        double *pivot = job->factor + ldl->value_start[s] + ldl_trapezoid_size(height, k);
        if (k > 0) {
            ldl_update_within(job, s, k, k, end);
        }
        if (drop > 0 && *pivot <= drop * job->diagonal[k]) {
            *pivot = 0;
        } else if (*pivot >= DBL_MIN && *pivot <= DBL_MAX) {
            *pivot = 1 / *pivot;
        } else {
            return ldl->order[ldl->first[s] + k];
        }
    }
    return -1;
}

SPARSE_LDL_API int32_t sparse_ldl_factor(const struct sparse_ldl *ldl,
                                         const struct sparse_ldl_kernels *kernels,
                                         const int32_t *ptr, const int32_t *col, const double *val,
                                         double drop, double *factor, void *work) {
    struct ldl_job job = {.ldl = ldl, .kernels = ldl_kernels_or_plain(kernels)};
    job.factor = factor;
    ldl_share_out_work(&job, work);
    int32_t bad_row = -1;
    for (int32_t s = 0; s < ldl->supernodes && bad_row < 0; s++) {
        const int64_t size = ldl->value_start[s + 1] - ldl->value_start[s] + SPARSE_LDL_SLACK;
        memset(factor + ldl->value_start[s], 0, (size_t)size * sizeof *factor);
        ldl_assemble(&job, s, ptr, col, val);
        ldl_apply_waiting(&job, s, 0, ldl_height(ldl, s));
        bad_row = ldl_eliminate(&job, s, ldl_height(ldl, s), drop);
        ldl_move_on(&job, s);
    }
    return bad_row;
}

SPARSE_LDL_API int32_t sparse_ldl_rank(const struct sparse_ldl *ldl, const double *factor) {
    int32_t rank = 0;
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        for (int32_t k = 0; k < ldl_width(ldl, s); k++) {
            rank += factor[ldl->value_start[s] + ldl_trapezoid_size(ldl_height(ldl, s), k)] != 0;
        }
    }
    return rank;
}

/* ---- Solving ---- */

/* Row i of `to` becomes row source[i] of `from`. */
static void ldl_permute(int32_t n, const int32_t *source, int32_t vectors, const double *from,
                        double *to) {
    if (vectors == 1) {
        for (int32_t i = 0; i < n; i++) {
            to[i] = from[source[i]];
        }
        return;
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        memcpy(to + i * vectors, from + (ptrdiff_t)source[i] * vectors,
               (size_t)vectors * sizeof *to);
    }
}

SPARSE_LDL_API void sparse_ldl_solve(const struct sparse_ldl *ldl,
                                     const struct sparse_ldl_kernels *kernels, const double *factor,
                                     int32_t vectors, double *x, double *work) {
    const struct sparse_ldl_kernels chosen = ldl_kernels_or_plain(kernels);
    ldl_permute(ldl->n, ldl->order, vectors, x, work);
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        chosen.forward(factor + ldl->value_start[s], ldl_height(ldl, s), ldl_width(ldl, s),
                       ldl->rows + ldl->row_start[s], vectors, work);
    }
    for (int32_t s = ldl->supernodes - 1; s >= 0; s--) {
        chosen.backward(factor + ldl->value_start[s], ldl_height(ldl, s), ldl_width(ldl, s),
                        ldl->rows + ldl->row_start[s], vectors, work);
    }
    ldl_permute(ldl->n, ldl->rank, vectors, work, x);
}

#endif
