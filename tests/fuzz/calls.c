/* Any bytes as a sequence of calls, on arbitrary CSR arrays or on a diffusion matrix with arbitrary
 * faults. A failure has a message, and a solution that is called usable has a small backward error.
 */
#include "emcs.h"
#include "target.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { MOST_ROWS = 48, MOST_ENTRIES = 8 * MOST_ROWS, MOST_VECTORS = 9, MOST_CALLS = 24 };

struct arrays {
    int32_t rows, ptr[MOST_ROWS + 1], col[MOST_ENTRIES];
    double val[MOST_ENTRIES];
};

struct run {
    const uint8_t *at, *end;
    emcs *s;
    struct arrays matrix; /* as the handle has accepted it */
    bool plain;           /* no call has changed what A x = b means */
};

static int32_t take(struct run *run, int32_t limit) {
    return run->at < run->end ? *run->at++ % limit : 0;
}

static double take_real(struct run *run) {
    static const double values[] = {1,    0,     2,     0.5,     3,        1e3,    1e6,
                                    1e12, 1e-6,  1e-12, 1e30,    1e200,    1e-200, 1e-310,
                                    -1,   -0.25, -1e6,  1.7e308, INFINITY, NAN};
    return values[take(run, sizeof values / sizeof *values)];
}

static void take_arbitrary(struct run *run, struct arrays *a) {
    const int32_t base = a->ptr[0] = take(run, 2);
    a->rows = take(run, MOST_ROWS + 1);
    for (int32_t i = 0, p = 0; i < a->rows; a->ptr[++i] = p + base) {
        for (int32_t left = take(run, 9); left > 0; left--, p++) {
            a->col[p] = take(run, a->rows + 2) - 1 + base;
            a->val[p] = take_real(run);
        }
    }
}

/* Each row is coupled to the next, and to the one `stride` further. */
static void take_diffusion(struct run *run, struct arrays *a) {
    double weight[MOST_ROWS][2] = {{0}};
    const int32_t steps[2] = {1, 1 + take(run, 8)};
    a->rows = 1 + take(run, MOST_ROWS);
    for (int32_t i = 0, p = 0; i < a->rows; a->ptr[++i] = p) {
        const int32_t diagonal = p++;
        a->col[diagonal] = i;
        a->val[diagonal] = take(run, 8) == 1 ? take_real(run) : 0;
        for (int32_t k = 0; k < 4; k++) {
            const int32_t j = k < 2 ? i + steps[k] : i - steps[k - 2];
            if (j >= 0 && j < a->rows) {
                const double w = k < 2 ? (weight[i][k] = take_real(run)) : weight[j][k - 2];
                a->val[diagonal] += w;
                a->col[p] = j;
                a->val[p++] = -w;
            }
        }
    }
}

static emcs_status call_with_matrix(struct run *run, bool arbitrary) {
    struct arrays a = {0};
    const char *triangle = "";
    (arbitrary ? take_arbitrary : take_diffusion)(run, &a);
    (void)emcs_get_choice(run->s, "triangle", &triangle);
    run->plain &= strcmp(triangle, "full") == 0;
    const emcs_status status = emcs_set_matrix(run->s, a.rows, a.ptr, a.col, a.val);
    run->matrix = status == EMCS_OK ? a : run->matrix;
    return status;
}

static emcs_status call_with_values(struct run *run) {
    struct arrays a = run->matrix;
    const double factor = take_real(run);
    for (int32_t p = 0; p < MOST_ENTRIES; p++) {
        a.val[p] *= factor;
    }
    a.val[take(run, 256)] *= take_real(run);
    const emcs_status status = emcs_set_values(run->s, a.val);
    run->matrix = status == EMCS_OK ? a : run->matrix;
    return status;
}

static emcs_status call_with_sets(struct run *run) {
    struct arrays a = {0};
    take_arbitrary(run, &a);
    switch (take(run, 5)) {
    case 0:
        run->plain = false;
        return emcs_set_dirichlet(run->s, a.ptr[a.rows] - a.ptr[0], a.col);
    case 1:
        return emcs_set_supports(run->s, a.rows, a.ptr, a.col);
    case 2:
        return emcs_set_subdomains(run->s, a.rows, a.ptr, a.col);
    case 3:
        return emcs_set_basis(run->s, a.rows, a.ptr, a.col, a.val);
    default:
        return emcs_set_near_null(run->s, take(run, 4), a.val);
    }
}

static emcs_status call_with_option(struct run *run) {
    const char *name = emcs_option_name(take(run, 24));
    if (emcs_choice_name(name, 0) != NULL) {
        return emcs_set_choice(run->s, name, emcs_choice_name(name, take(run, 8)));
    }
    run->plain &= name == NULL || strstr(name, "tol") == NULL;
    return emcs_set_number(run->s, name, take(run, 2) == 0 ? take(run, 5) : -take_real(run));
}

static void check_solution(const struct run *run, const double *b, const double *x) {
    const struct arrays *a = &run->matrix;
    long double residual = 0;
    long double size = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        long double r = b[i];
        INSIST(isfinite(x[i]));
        for (int32_t p = a->ptr[i] - a->ptr[0]; p < a->ptr[i + 1] - a->ptr[0]; p++) {
            r -= (long double)a->val[p] * x[a->col[p] - a->ptr[0]];
            size += fabsl((long double)a->val[p]) * (fabs(x[a->col[p] - a->ptr[0]]) + 1e-300);
        }
        residual += fabsl(r);
        size += fabs(b[i]) + 1e-300;
    }
    INSIST(!run->plain || residual <= 1e-6 * size);
}

static emcs_status call_with_vectors(struct run *run) {
    double b[MOST_ROWS * MOST_VECTORS] = {0};
    double x[MOST_ROWS * MOST_VECTORS] = {0};
    const int32_t count = take(run, MOST_VECTORS + 1);
    for (int32_t left = take(run, 16); left > 0; left--) {
        b[take(run, 256)] = take_real(run);
        x[take(run, 256)] = take_real(run);
    }
    if (count == 0) {
        return emcs_apply(run->s, b, x);
    }
    const emcs_status status = emcs_solve_many(run->s, count, b, x);
    for (int32_t k = 0; status >= 0 && k < count; k++) {
        check_solution(run, b + k * run->matrix.rows, x + k * run->matrix.rows);
    }
    return status;
}

static emcs_status call_next(struct run *run) {
    struct arrays basis;
    const int32_t kind = take(run, 8);
    double count = 0;
    switch (kind) {
    case 0:
        return emcs_build_coarse(run->s);
    case 1:
    case 2:
        return call_with_matrix(run, kind == 2);
    case 3:
        return call_with_values(run);
    case 4:
        return call_with_sets(run);
    case 5:
        return call_with_option(run);
    case 6:
        return call_with_vectors(run);
    default:
        (void)emcs_get_number(run->s, "basis_count", &count);
        return emcs_get_basis(run->s, count > MOST_ROWS ? 0 : MOST_ENTRIES, basis.ptr, basis.col,
                              basis.val);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    struct run run = {.at = bytes, .end = bytes + size, .plain = true};
    INSIST(emcs_create(&run.s, NULL) == EMCS_OK);
    (void)emcs_set_number(run.s, "max_iterations", 50);
    (void)emcs_set_number(run.s, "multiplier_max_iterations", 20);
    (void)emcs_set_choice(run.s, "method", emcs_choice_name("method", take(&run, 3)));
    for (int32_t calls = 0; calls < MOST_CALLS && run.at < run.end; calls++) {
        const emcs_status status = call_next(&run);
        INSIST((status == EMCS_OK) == (emcs_message(run.s)[0] == '\0'));
    }
    emcs_destroy(run.s);
    return 0;
}
