#include "dense.h"

struct dense dense_zero(struct arena *arena, int32_t rows, int32_t cols) {
    return (struct dense){rows, cols, NEW_ZEROED(arena, double, (int64_t)rows *cols)};
}

struct dense dense_identity(struct arena *arena, int32_t rows) {
    const struct dense a = dense_zero(arena, rows, rows);
    for (int32_t i = 0; i < rows; i++) {
        *dense_at(a, i, i) = 1;
    }
    return a;
}

struct dense dense_from_csr(struct arena *arena, const struct csr *a) {
    const struct dense d = dense_zero(arena, a->rows, a->cols);
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            *dense_at(d, i, a->col[p]) = a->val[p];
        }
    }
    return d;
}

struct dense dense_from_operator(struct arena *arena, int32_t rows, struct linear_operator op) {
    const struct dense units = dense_identity(arena, rows);
    const struct dense columns = dense_zero(arena, rows, rows);
    for (int32_t i = 0; i < rows; i++) {
        double dot = 0;
        op.apply(op.self, 1, dense_at(units, i, 0), dense_at(columns, i, 0), &dot);
    }
    return dense_transposed(arena, columns);
}

struct dense dense_transposed(struct arena *arena, struct dense a) {
    const struct dense t = dense_zero(arena, a.cols, a.rows);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t j = 0; j < a.cols; j++) {
            *dense_at(t, j, i) = *dense_at(a, i, j);
        }
    }
    return t;
}

/* Row i of `to` += factor * row k of `from`. */
static void add_row(struct dense to, int32_t i, double factor, struct dense from, int32_t k) {
    for (int32_t j = 0; factor != 0 && j < to.cols; j++) {
        *dense_at(to, i, j) += factor * *dense_at(from, k, j);
    }
}

struct dense dense_times(struct arena *arena, struct dense a, struct dense b) {
    const struct dense c = dense_zero(arena, a.rows, b.cols);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t k = 0; k < a.cols; k++) {
            add_row(c, i, *dense_at(a, i, k), b, k);
        }
    }
    return c;
}

static struct dense dense_copy(struct arena *arena, struct dense a) {
    const struct dense c = dense_zero(arena, a.rows, a.cols);
    memcpy(c.val, a.val, (size_t)a.rows * (size_t)a.cols * sizeof *a.val);
    return c;
}

struct dense dense_plus(struct arena *arena, struct dense a, double sign, struct dense b) {
    const struct dense c = dense_copy(arena, a);
    for (int32_t i = 0; i < a.rows; i++) {
        add_row(c, i, sign, b, i);
    }
    return c;
}

static void swap_rows(struct dense a, int32_t i, int32_t k) {
    for (int32_t j = 0; j < a.cols; j++) {
        const double entry = *dense_at(a, i, j);
        *dense_at(a, i, j) = *dense_at(a, k, j);
        *dense_at(a, k, j) = entry;
    }
}

struct dense dense_solve(struct arena *arena, struct dense a, struct dense b) {
    const struct dense u = dense_copy(arena, a);
    const struct dense x = dense_copy(arena, b);
    for (int32_t k = 0; k < u.rows; k++) {
        int32_t best = k;
        for (int32_t i = k; i < u.rows; i++) {
            best = fabs(*dense_at(u, i, k)) > fabs(*dense_at(u, best, k)) ? i : best;
        }
        swap_rows(u, k, best);
        swap_rows(x, k, best);
        for (int32_t i = 0; i < u.rows; i++) {
            const double factor = i == k ? 0 : -*dense_at(u, i, k) / *dense_at(u, k, k);
            add_row(u, i, factor, u, k);
            add_row(x, i, factor, x, k);
        }
    }
    for (int32_t i = 0; i < x.rows; i++) {
        for (int32_t j = 0; j < x.cols; j++) {
            *dense_at(x, i, j) /= *dense_at(u, i, i);
        }
    }
    return x;
}

struct dense dense_galerkin_inverse(struct arena *arena, struct dense a, struct dense r) {
    const struct dense extension = dense_transposed(arena, r);
    const struct dense small = dense_times(arena, dense_times(arena, r, a), extension);
    return dense_times(arena, extension, dense_solve(arena, small, r));
}

struct dense dense_restriction(struct arena *arena, const struct csr *sets, int32_t j) {
    const struct dense r = dense_zero(arena, csr_row_length(sets, j), sets->cols);
    for (int32_t k = 0; k < r.rows; k++) {
        *dense_at(r, k, sets->col[sets->ptr[j] + k]) = 1;
    }
    return r;
}

struct dense dense_schwarz(struct arena *arena, struct dense a, const struct csr *sets) {
    const struct dense sum = dense_zero(arena, a.rows, a.cols);
    for (int32_t j = 0; j < sets->rows; j++) {
        struct arena scratch = arena_open(arena->env);
        const struct dense term =
            dense_galerkin_inverse(&scratch, a, dense_restriction(&scratch, sets, j));
        for (int32_t i = 0; i < a.rows; i++) {
            add_row(sum, i, 1, term, i);
        }
        arena_release(&scratch);
    }
    return sum;
}

double dense_distance(struct dense a, struct dense b) {
    double distance = 0;
    double size = 0;
    for (int64_t p = 0; p < (int64_t)a.rows * a.cols; p++) {
        if (!is_finite(a.val[p] - b.val[p])) {
            return NAN;
        }
        distance = max_real(distance, fabs(a.val[p] - b.val[p]));
        size = max_real(size, fabs(b.val[p]));
    }
    return distance / size;
}

bool dense_is_positive(struct arena *arena, struct dense a) {
    const struct dense u = dense_copy(arena, a);
    for (int32_t k = 0; k < u.rows; k++) {
        if (!(*dense_at(u, k, k) > 0)) {
            return false;
        }
        for (int32_t i = k + 1; i < u.rows; i++) {
            add_row(u, i, -*dense_at(u, i, k) / *dense_at(u, k, k), u, k);
        }
    }
    return true;
}
