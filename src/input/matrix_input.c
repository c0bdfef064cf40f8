#include "input/matrix_input.h"

#include "base/compensated.h"
#include "base/settings.h"
#include "linear/locality.h"

struct import_piece {
    uint64_t imbalance;
    int32_t first, length; /* where the piece writes its couplings, and how many it has kept */
    int32_t bad_row;       /* or -1 */
    bool changed;          /* some row was not as given_pattern.ptr == NULL promises */
};

struct import_job {
    const struct given_rows *block;
    struct csr *out;
    double *diagonal;
    struct import_piece *pieces;
};

/* Sorts a row, sums its duplicates, drops its zeros, and returns its new length. */
static int32_t row_tidy(int32_t count, int32_t *col, double *val) {
    sort_entries(count, col, val);
    int32_t length = 0;
    for (int32_t p = 0; p < count;) {
        col[length] = col[p];
        val[length] = val[p];
        for (p++; p < count && col[p] == col[length]; p++) {
            val[length] += val[p];
        }
        length += val[length] != 0;
    }
    return length;
}

/* The columns, from 0, that row i may have. */
static ALWAYS_INLINE struct span row_range(const struct given_pattern *given, int32_t i) {
    const struct span range = {given->triangle == TRIANGLE_UPPER ? i : 0,
                               given->triangle == TRIANGLE_LOWER ? i + 1 : given->rows};
    return range;
}

/* Where the block's arrays hold row i of the matrix. */
static ALWAYS_INLINE struct span row_entries(const struct given_rows *block, int32_t i) {
    const int32_t *ptr = block->given.ptr + (i - block->first);
    const struct span entries = {ptr[0] - block->given.base, ptr[1] - block->given.base};
    return entries;
}

static ALWAYS_INLINE struct span piece_rows(const struct given_rows *block, int32_t piece) {
    const struct span own = piece_span(piece, ROWS_PER_PIECE, block->count);
    const struct span rows = {block->first + own.begin, block->first + own.end};
    return rows;
}

static ALWAYS_INLINE int32_t count_couplings(const struct given_rows *block, struct span rows) {
    int32_t couplings = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const struct span entries = row_entries(block, i);
        prefetch_past(block->given.col + entries.begin, STREAM_AHEAD);
        for (int32_t p = entries.begin; p < entries.end; p++) {
            couplings += block->given.col[p] != i + block->given.base;
        }
    }
    return couplings;
}

static void import_count(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct import_job *job = context;
    job->pieces[piece].length = count_couplings(job->block, piece_rows(job->block, piece));
}

/* The sum of the entries that row i has on the diagonal, whatever their order. */
static double summed_diagonal(const struct given_rows *block, int32_t i) {
    const struct span entries = row_entries(block, i);
    struct compensated sum = {0, 0};
    for (int32_t p = entries.begin; p < entries.end; p++) {
        compensated_add(&sum, block->given.col[p] == i + block->given.base ? block->val[p] : 0);
    }
    return compensated_value(sum);
}

static void import_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct import_job *job = context;
    const struct given_rows block = *job->block;
    const struct given_pattern given = block.given;
    const struct span rows = piece_rows(&block, piece);
    struct import_piece result = {.first = job->pieces[piece].first, .bad_row = -1};
    int32_t *col = job->out->col + result.first;
    double *val = job->out->val + result.first;
    for (int32_t i = rows.begin; i < rows.end && result.bad_row < 0; i++) {
        const struct span entries = row_entries(&block, i);
        prefetch_past(given.col + entries.begin, STREAM_AHEAD);
        prefetch_past(block.val + entries.begin, STREAM_AHEAD);
        int32_t length = 0;
        double diagonal = 0;
        bool tidy = true;
        bool valid = true;
        int64_t previous = -1;
        for (int32_t p = entries.begin; p < entries.end; p++) {
            const uint32_t j = (uint32_t)given.col[p] - (uint32_t)given.base;
            const double value = block.val[p];
            valid &= j < (uint32_t)given.rows;
            tidy &= (j > previous) & (bits_of(value) << 1 != 0);
            previous = j;
            if (j == (uint32_t)i) {
                diagonal = value;
            } else {
                col[length] = (int32_t)(j & INT32_MAX);
                val[length++] = value;
            }
        }
        if (!tidy || diagonal == 0) {
            length = row_tidy(length, col, val);
            diagonal = summed_diagonal(job->block, i);
            result.changed = true;
        }
        for (int32_t k = 0; k < length; k++) {
            valid &= is_finite(val[k]);
            result.imbalance += mirror_hash(i, col[k], val[k]);
        }
        const struct span range = row_range(&given, i);
        if (!valid || !is_finite(diagonal) ||
            (length > 0 && (col[0] < range.begin || col[length - 1] >= range.end))) {
            result.bad_row = i;
        }
        col += length;
        val += length;
        result.length += length;
        job->diagonal[i] = diagonal;
        job->out->ptr[i + 1] = result.first + result.length;
    }
    job->pieces[piece] = result;
}

static bool refuse_column(struct env *env, const struct given_pattern *given, int32_t i,
                          int32_t col) {
    const int32_t base = given->base;
    fail(env, EMCS_BAD_INPUT, "row %d has column %d, outside %d to %d", i + base, col, base,
         given->rows - 1 + base);
    if (col == (base == 0 ? given->rows : 0)) {
        report_append(env,
                      "; the columns look %d-based, but `row_ptr` starts at %d: give both the same "
                      "base",
                      1 - base, base);
    }
    return false;
}

/* Says what import_rows found wrong with row i. */
static bool refuse_row(struct env *env, const struct given_rows *block, int32_t i) {
    const struct given_pattern *given = &block->given;
    const double *val = block->val;
    const int32_t base = given->base;
    const struct span range = row_range(given, i);
    const struct span entries = row_entries(block, i);
    for (int32_t p = entries.begin; p < entries.end; p++) {
        const int32_t col = given->col[p];
        if (col < base || col - base >= given->rows) {
            return refuse_column(env, given, i, col);
        }
        if (!is_finite(val[p])) {
            return fail(env, EMCS_BAD_INPUT,
                        "the matrix has %g at row %i, column %i; every entry must be finite",
                        val[p], i, col - base);
        }
        if (val[p] != 0 && (col - base < range.begin || col - base >= range.end)) {
            return fail(env, EMCS_BAD_INPUT,
                        "the entry at row %i, column %i is outside triangle=%s; give that triangle "
                        "alone, or change the option `triangle`",
                        i, col - base, given->triangle == TRIANGLE_UPPER ? "upper" : "lower");
        }
    }
    return fail(env, EMCS_BAD_INPUT,
                "the duplicate entries of row %i add up to infinity; use smaller units", i);
}

/* Closes the gaps that shortened rows have left between the pieces. */
static void import_close_gaps(const struct import_job *job) {
    struct csr *a = job->out;
    for (int32_t piece = 0; piece < piece_count(job->block->count, ROWS_PER_PIECE); piece++) {
        const struct span rows = piece_rows(job->block, piece);
        const int32_t to = a->ptr[rows.begin];
        const int32_t from = job->pieces[piece].first;
        const size_t length = (size_t)job->pieces[piece].length;
        if (from != to) {
            memmove(a->col + to, a->col + from, length * sizeof *a->col);
            memmove(a->val + to, a->val + from, length * sizeof *a->val);
            for (int32_t i = rows.begin; i < rows.end; i++) {
                a->ptr[i + 1] -= from - to;
            }
        }
    }
}

/* Replaces one triangle by the whole matrix. */
static bool mirror_triangle(struct arena *keep, struct csr *a, bool upper) {
    struct arena scratch = arena_open(keep->env);
    struct csr mirror;
    struct csr both;
    if (csr_transpose(&scratch, a, &mirror) &&
        csr_create(keep, a->rows, a->rows, 2 * (int64_t)csr_entries(a), true, &both)) {
        const struct csr *halves[2] = {upper ? &mirror : a, upper ? a : &mirror};
        int32_t q = 0;
        for (int32_t i = 0; i < a->rows; i++) {
            for (int32_t h = 0; h < 2; h++) {
                for (int32_t p = halves[h]->ptr[i]; p < halves[h]->ptr[i + 1]; p++) {
                    both.col[q] = halves[h]->col[p];
                    both.val[q++] = halves[h]->val[p];
                }
            }
            both.ptr[i + 1] = q;
        }
        csr_replace(keep, a, &both);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* Takes room for the first block's couplings, and for those of the rows to come if each of these
 * has a diagonal entry. */
static bool import_reserve(struct import *import, int32_t n, int32_t couplings) {
    const int32_t entries_left = import->entries_announced - import->entries_done;
    const int32_t rows_left = n - import->rows_done;
    import->room = couplings + max_int(entries_left - rows_left, 0);
    return csr_create(&import->matrix.memory, n, n, import->room, true, &import->matrix.couplings);
}

EMCS_INTERNAL bool import_make_room(struct import *import, const struct given_rows *block) {
    struct arena *keep = &import->matrix.memory;
    struct csr *a = &import->matrix.couplings;
    const struct span rows = {block->first, block->first + block->count};
    const int32_t done = a->ptr[block->first];
    const int32_t left = import->room - done;
    if (block->given.ptr[block->count] - block->given.base <= left ||
        count_couplings(block, rows) <= left) {
        return true;
    }
    const struct csr old = *a;
    import->room = done + (import->entries_announced - import->entries_done); /* for good */
    a->col = NEW(keep, int32_t, import->room);
    a->val = NEW(keep, double, import->room);
    if (failed(keep->env)) {
        return false;
    }
    memcpy(a->col, old.col, (size_t)done * sizeof *a->col);
    memcpy(a->val, old.val, (size_t)done * sizeof *a->val);
    arena_drop(keep, old.col);
    arena_drop(keep, old.val);
    return true;
}

/* Gives the pattern arrays for `entries`, and fills in its first `rows` rows. These were tidy, so
 * the caller had them as they are in `couplings`, with the diagonal in its place. */
static bool pattern_restore(struct arena *keep, const struct csr *couplings, int32_t rows,
                            int32_t entries, struct given_pattern *given) {
    int32_t *ptr = NEW(keep, int32_t, (int64_t)given->rows + 1);
    int32_t *col = NEW(keep, int32_t, entries);
    if (failed(keep->env)) {
        return false;
    }
    const int32_t base = ptr[0] = given->base;
    for (int32_t i = 0; i < rows; i++) {
        int32_t diagonal_at = couplings->ptr[i];
        for (int32_t p = couplings->ptr[i]; p < couplings->ptr[i + 1]; p++) {
            const int32_t j = couplings->col[p];
            col[i + p + (j > i)] = j + base;
            diagonal_at += j < i;
        }
        col[i + diagonal_at] = i + base;
        ptr[i + 1] = couplings->ptr[i + 1] + i + 1 + base;
    }
    given->ptr = ptr;
    given->col = col;
    return true;
}

/* Adds the block to the copy of the caller's pattern, which the first untidy block begins. */
static void pattern_append(struct input_matrix *matrix, const struct given_rows *block) {
    struct given_pattern *given = &matrix->given;
    const int32_t base = given->base = block->given.base;
    if (given->ptr == NULL && !pattern_restore(&matrix->memory, &matrix->couplings, block->first,
                                               block->entries, given)) {
        return;
    }
    int32_t *ptr = (int32_t *)given->ptr + block->first; /* the copy is the matrix's own */
    int32_t *col = (int32_t *)given->col + (ptr[0] - base);
    for (int32_t i = 1; i <= block->count; i++) {
        ptr[i] = ptr[0] + (block->given.ptr[i] - base);
    }
    if (ptr[block->count] > ptr[0]) {
        memcpy(col, block->given.col, (size_t)(ptr[block->count] - ptr[0]) * sizeof *col);
    }
}

EMCS_INTERNAL bool import_add(struct env *env, struct import *import,
                              const struct given_rows *block) {
    struct input_matrix *out = &import->matrix;
    struct arena *keep = &out->memory;
    const int32_t n = block->given.rows;
    const int32_t triangle = block->given.triangle;
    if (block->first == 0) {
        keep->env = env;
        out->base = block->given.base;
        out->given.rows = n;
        out->given.triangle = triangle;
        out->diagonal = NEW(keep, double, n);
        import->entries_announced = block->entries;
    }
    import->rows_done += block->count;
    import->entries_done += block->given.ptr[block->count] - block->given.base;

    const int32_t pieces = piece_count(block->count, ROWS_PER_PIECE);
    struct import_job job = {block, &out->couplings, out->diagonal,
                             NEW(keep, struct import_piece, pieces)};
    if (failed(env)) {
        return false;
    }
    run_pieces(env, pieces, import_count, &job);
    int32_t couplings = block->first == 0 ? 0 : out->couplings.ptr[block->first];
    for (int32_t piece = 0; piece < pieces; piece++) {
        job.pieces[piece].first = couplings;
        couplings += job.pieces[piece].length;
    }
    if (block->first == 0 && !import_reserve(import, n, couplings)) {
        return false;
    }
    run_pieces(env, pieces, import_rows, &job);
    bool changed = triangle != TRIANGLE_FULL || out->given.ptr != NULL;
    for (int32_t piece = 0; piece < pieces; piece++) {
        if (job.pieces[piece].bad_row >= 0) {
            return refuse_row(env, block, job.pieces[piece].bad_row);
        }
        changed |= job.pieces[piece].changed;
        import->imbalance += job.pieces[piece].imbalance;
    }
    import_close_gaps(&job);
    arena_drop(keep, job.pieces);

    if (import->rows_done == n && triangle != TRIANGLE_FULL) {
        (void)mirror_triangle(keep, &out->couplings, triangle == TRIANGLE_UPPER);
    } else if (import->rows_done == n && import->imbalance != 0) {
        (void)symmetry_check(env, &out->couplings, out->diagonal, &out->symmetry, &out->averaged);
    }
    if (changed && !failed(env)) { /* last, so that it can fill the space that mirroring has left */
        pattern_append(out, block);
    }
    return !failed(env);
}

EMCS_INTERNAL void import_drop(struct import *import) {
    arena_release(&import->matrix.memory);
    memset(import, 0, sizeof *import);
}

EMCS_INTERNAL bool matrix_import_values(const struct input_matrix *old, const double *val,
                                        struct input_matrix *out) {
    struct env *env = old->memory.env;
    struct arena scratch = arena_open(env);
    const int32_t n = old->given.rows;
    struct given_rows whole = {.given = old->given, .val = val, .count = n};
    struct csr off = old->couplings;
    if (whole.given.ptr == NULL &&
        (old->user_row == NULL ||
         csr_permute(&scratch, &old->couplings, old->place, old->user_row, &off))) {
        (void)pattern_restore(&scratch, &off, n, csr_entries(&off) + n, &whole.given);
    }
    struct import import = {.matrix.memory = arena_open(env)};
    if (whole.given.ptr != NULL) {
        whole.entries = whole.given.ptr[n] - whole.given.base;
        (void)import_add(env, &import, &whole);
    }
    arena_release(&scratch);
    *out = import.matrix;
    out->base = old->base;
    return !failed(env) &&
           (old->user_row == NULL || matrix_renumber(out, old->user_row, old->place));
}
