#include "linear/csr.h"

/* Up to this length insertion sort beats heapsort. */
enum { INSERTION_SORT_LIMIT = 48 };

EMCS_INTERNAL bool csr_fits(struct env *env, int64_t entries) {
    return entries < INT32_MAX ||
           fail(env, EMCS_TOO_LARGE,
                "a sparse matrix of %D entries is more than 32-bit indices can count; use a "
                "smaller problem, or smaller supports",
                entries);
}

EMCS_INTERNAL bool csr_create(struct arena *keep, int32_t rows, int32_t cols, int64_t entries,
                              bool with_values, struct csr *out) {
    (void)csr_fits(keep->env, entries);
    out->rows = rows;
    out->cols = cols;
    out->ptr = NEW(keep, int32_t, (int64_t)rows + 1);
    out->col = NEW(keep, int32_t, entries);
    out->val = with_values ? NEW(keep, double, entries) : NULL;
    if (failed(keep->env)) {
        return false;
    }
    out->ptr[0] = 0;
    return true;
}

EMCS_INTERNAL void csr_replace(struct arena *keep, struct csr *a, const struct csr *by) {
    arena_drop(keep, a->ptr);
    arena_drop(keep, a->col);
    arena_drop(keep, a->val);
    *a = *by;
}

EMCS_INTERNAL int32_t *indices_copy(struct arena *keep, int64_t count, const int32_t *from) {
    int32_t *to = NEW(keep, int32_t, count);
    return to == NULL || count == 0 ? to : memcpy(to, from, (size_t)count * sizeof *to);
}

EMCS_INTERNAL double *values_copy(struct arena *keep, int64_t count, const double *from) {
    double *copy = NEW(keep, double, count);
    return copy == NULL ? NULL : memcpy(copy, from, (size_t)count * sizeof *copy);
}

EMCS_INTERNAL int64_t offsets_from_lengths(int32_t rows, int32_t *ptr) {
    int64_t sum = 0;
    ptr[0] = 0;
    for (int32_t i = 0; i < rows; i++) {
        sum += ptr[i + 1];
        ptr[i + 1] = (int32_t)(sum & INT32_MAX);
    }
    return sum;
}

EMCS_INTERNAL void starts_from_lengths(int32_t count, int32_t *lengths) {
    for (int32_t j = 0, start = 0; j < count; j++) {
        const int32_t length = lengths[j];
        lengths[j] = start;
        start += length;
    }
}

EMCS_INTERNAL bool csr_patterns_equal(const struct csr *a, const struct csr *b) {
    return a->rows == b->rows &&
           memcmp(a->ptr, b->ptr, ((size_t)a->rows + 1) * sizeof *a->ptr) == 0 &&
           memcmp(a->col, b->col, (size_t)csr_entries(a) * sizeof *a->col) == 0;
}

EMCS_INTERNAL int32_t csr_find(const struct csr *a, int32_t row, int32_t col) {
    int32_t at = a->ptr[row];
    int32_t length = csr_row_length(a, row);
    while (length > 1) {
        const int32_t half = length / 2;
        at += a->col[at + half] <= col ? half : 0;
        length -= half;
    }
    return length == 1 && a->col[at] == col ? at : -1;
}

static ALWAYS_INLINE bool entry_before(const int32_t *col, const double *val, int32_t p,
                                       int32_t q) {
    return col[p] < col[q] || (col[p] == col[q] && val != NULL && val[p] < val[q]);
}

static ALWAYS_INLINE void entry_swap(int32_t *col, double *val, int32_t p, int32_t q) {
    const int32_t c = col[p];
    col[p] = col[q];
    col[q] = c;
    if (val != NULL) {
        const double v = val[p];
        val[p] = val[q];
        val[q] = v;
    }
}

static void entry_sift_down(int32_t count, int32_t *col, double *val, int32_t parent) {
    while (parent < count / 2) {
        int32_t child = 2 * parent + 1;
        child += child + 1 < count && entry_before(col, val, child, child + 1);
        if (!entry_before(col, val, parent, child)) {
            return;
        }
        entry_swap(col, val, parent, child);
        parent = child;
    }
}

EMCS_INTERNAL void sort_entries(int32_t count, int32_t *col, double *val) {
    if (count <= INSERTION_SORT_LIMIT) {
        for (int32_t k = 1; k < count; k++) {
            for (int32_t p = k; p > 0 && entry_before(col, val, p, p - 1); p--) {
                entry_swap(col, val, p, p - 1);
            }
        }
        return;
    }
    for (int32_t parent = count / 2 - 1; parent >= 0; parent--) {
        entry_sift_down(count, col, val, parent);
    }
    for (int32_t last = count - 1; last > 0; last--) {
        entry_swap(col, val, 0, last);
        entry_sift_down(last, col, val, 0);
    }
}

EMCS_INTERNAL bool csr_transpose(struct arena *keep, const struct csr *a, struct csr *out) {
    if (!csr_create(keep, a->cols, a->rows, csr_entries(a), a->val != NULL, out)) {
        return false;
    }
    /* ptr[j + 1] is first the length of row j, then its start, and after the filling its end. */
    int32_t *next = out->ptr + 1;
    memset(next, 0, (size_t)a->cols * sizeof *next);
    for (int32_t p = 0; p < csr_entries(a); p++) {
        next[a->col[p]]++;
    }
    for (int32_t j = 0, start = 0; j < a->cols; j++) {
        const int32_t length = next[j];
        next[j] = start;
        start += length;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t q = next[a->col[p]]++;
            out->col[q] = i;
            if (a->val != NULL) {
                out->val[q] = a->val[p];
            }
        }
    }
    return true;
}
