/* Any bytes as a sequence of calls, on arbitrary CSR arrays, on a small diffusion matrix with
 * arbitrary faults, or on a perturbed grid that is large enough for several levels. A failure has a
 * message, and a solution that is called usable has a small backward error. */
#include "emcs.h"
#include "target.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { SMALL_ROWS = 48, MOST_VECTORS = 9, MOST_CALLS = 24 };

/* A line of about MOST_ROWS is the smallest matrix with three automatic levels. */
enum { MOST_ROWS = 3000, MOST_ENTRIES = 7 * MOST_ROWS };

/* The rows that one input may build on or solve for, summed over its calls. */
enum { MOST_WORK = 6 * MOST_ROWS };

/* The options that lead away from the automatic hierarchy. Their methods take many seconds on a
 * large scattered grid under the sanitizers, so above SHAPED_ROWS they go back to their defaults.
 */
enum { SHAPING_COUNT = 3, SHAPED_ROWS = 250 };
static const char *const shaping[SHAPING_COUNT] = {"coarse", "cycle", "multiplier"};

struct arrays {
    int32_t rows, ptr[MOST_ROWS + 1], col[MOST_ENTRIES];
    double val[MOST_ENTRIES];
};

struct run {
    const uint8_t *at, *end;
    emcs *s;
    struct arrays matrix; /* as the handle has accepted it */
    int32_t work;
    bool plain; /* no call has changed what A x = b means */
};

static int32_t take(struct run *run, int32_t limit) {
    return run->at < run->end ? *run->at++ % limit : 0;
}

/* For a limit beyond one byte. */
static int32_t take_large(struct run *run, int32_t limit) {
    const int32_t low = take(run, 256);
    return (low + 256 * take(run, 256)) % limit;
}

static double take_real(struct run *run) {
    static const double values[] = {1,    0,     2,     0.5,     3,        1e3,    1e6,
                                    1e12, 1e-6,  1e-12, 1e30,    1e200,    1e-200, 1e-310,
                                    -1,   -0.25, -1e6,  1.7e308, INFINITY, NAN};
    return values[take(run, sizeof values / sizeof *values)];
}

static void take_arbitrary(struct run *run, struct arrays *a) {
    const int32_t base = a->ptr[0] = take(run, 2);
    a->rows = take(run, SMALL_ROWS + 1);
    for (int32_t i = 0, p = 0; i < a->rows; a->ptr[++i] = p + base) {
        for (int32_t left = take(run, 9); left > 0; left--, p++) {
            a->col[p] = take(run, a->rows + 2) - 1 + base;
            a->val[p] = take_real(run);
        }
    }
}

/* Each row is coupled to the next, and to the one `stride` further. */
static void take_diffusion(struct run *run, struct arrays *a) {
    double weight[SMALL_ROWS][2] = {{0}};
    const int32_t steps[2] = {1, 1 + take(run, 8)};
    a->rows = 1 + take(run, SMALL_ROWS);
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

/* Coefficients of the rows: a short pattern that repeats, and some runs of any value. */
static void take_coefficients(struct run *run, int32_t rows, double *coefficient) {
    const int32_t period = 1 + take(run, 16);
    for (int32_t i = 0; i < rows; i++) {
        coefficient[i] = i < period ? ldexp(1, take(run, 32)) : coefficient[i - period];
    }
    for (int32_t left = take(run, 8); left > 0; left--) {
        const int32_t first = take_large(run, rows);
        const int32_t end = first + 1 + take(run, 256);
        const double value = take_real(run);
        for (int32_t i = first; i < end && i < rows; i++) {
            coefficient[i] = value;
        }
    }
}

/* Each row is coupled to the rows at up to three distances, as in a periodic grid of as many
 * dimensions. A common factor of the distances scatters the neighbours. */
static void take_grid(struct run *run, struct arrays *a) {
    static const int32_t sizes[] = {101, 211, 307, 601, 701, 809, 2999}; /* primes */
    const int32_t n = a->rows = sizes[take(run, sizeof sizes / sizeof *sizes)];
    const int32_t shuffle = 1 + take(run, 2) * take(run, 100);
    const int32_t steps[3] = {shuffle, shuffle * take(run, 32) % n, shuffle * take(run, 100) % n};
    const double sign = take(run, 8) == 1 ? 1 : -1;
    const double ground = take_real(run);
    double coefficient[MOST_ROWS];
    take_coefficients(run, n, coefficient);
    for (int32_t i = 0, p = 0; i < n; a->ptr[++i] = p) {
        const int32_t diagonal = p++;
        a->col[diagonal] = i;
        a->val[diagonal] = i % 64 == 0 ? ground * coefficient[i] : 0;
        for (int32_t k = 0; k < 6; k++) {
            const int32_t j = (k < 3 ? i + steps[k] : i + n - steps[k - 3]) % n;
            if (j != i) {
                const double w = fmin(coefficient[i], coefficient[j]);
                a->val[diagonal] += w;
                a->col[p] = j;
                a->val[p++] = sign * w;
            }
        }
    }
}

/* Blocks of any sizes, and a count of entries that may be too small or too large. */
static emcs_status call_with_blocks(struct run *run, const struct arrays *a) {
    const int32_t base = a->ptr[0];
    const int32_t entries = a->ptr[a->rows] - base + take(run, 4) - 1;
    emcs_status status = EMCS_OK;
    for (int32_t first = 0; status == EMCS_OK && first < a->rows;) {
        const int32_t count = a->rows - first - take_large(run, a->rows - first);
        const int32_t before = a->ptr[first] - base;
        int32_t ptr[MOST_ROWS + 1];
        for (int32_t i = 0; i <= count; i++) {
            ptr[i] = a->ptr[first + i] - before;
        }
        status = emcs_set_rows(run->s, a->rows, entries, first + base, count, ptr, a->col + before,
                               a->val + before);
        first += count;
        INSIST(status < 0 || first == a->rows || emcs_build_coarse(run->s) == EMCS_WRONG_ORDER);
    }
    return status;
}

static emcs_status call_with_matrix(struct run *run,
                                    void (*take_matrix)(struct run *, struct arrays *)) {
    struct arrays a = {0};
    const char *triangle = "";
    take_matrix(run, &a);
    (void)emcs_get_choice(run->s, "triangle", &triangle);
    run->plain &= strcmp(triangle, "full") == 0;
    const emcs_status status = a.rows > 0 && take(run, 2) == 1
                                   ? call_with_blocks(run, &a)
                                   : emcs_set_matrix(run->s, a.rows, a.ptr, a.col, a.val);
    if (status == EMCS_OK) {
        run->matrix = a;
    }
    return status;
}

static emcs_status call_with_values(struct run *run) {
    struct arrays a = run->matrix;
    const double factor = take_real(run);
    for (int32_t p = 0; p < a.ptr[a.rows]; p++) {
        a.val[p] *= factor;
    }
    a.val[take_large(run, a.ptr[a.rows] + 1)] *= take_real(run);
    const emcs_status status = emcs_set_values(run->s, a.val);
    if (status == EMCS_OK) {
        run->matrix = a;
    }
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
    const char *name = emcs_option_name(take(run, 26));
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
    const int32_t size = run->matrix.rows * (count + (count == 0));
    run->work += size / 4;
    for (int32_t i = 0, dense = take(run, 2) == 0; dense && i < size; i++) {
        b[i] = i % 3 - 1;
    }
    for (int32_t left = take(run, 16); size > 0 && left > 0; left--) {
        const int32_t at = take_large(run, size);
        b[at] = take_real(run);
        x[at] = take_real(run);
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

/* A build that succeeds is used at once: chance alone seldom puts a solve after it. */
static emcs_status call_build(struct run *run) {
    run->work += run->matrix.rows;
    for (int32_t k = 0; run->matrix.rows > SHAPED_ROWS && k < SHAPING_COUNT; k++) {
        (void)emcs_set_choice(run->s, shaping[k], emcs_choice_name(shaping[k], 0));
    }
    const emcs_status status = emcs_build_coarse(run->s);
    return status == EMCS_OK ? call_with_vectors(run) : status;
}

static emcs_status call_next(struct run *run) {
    struct arrays basis;
    const int32_t kind = take(run, 9);
    double count = 0;
    switch (kind) {
    case 0:
        return call_build(run);
    case 1:
        return call_with_matrix(run, take_diffusion);
    case 2:
        return call_with_matrix(run, take_arbitrary);
    case 3:
        return call_with_values(run);
    case 4:
        return call_with_sets(run);
    case 5:
        return call_with_option(run);
    case 6:
        return call_with_vectors(run);
    case 7:
        return call_with_matrix(run, take_grid);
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
    (void)emcs_set_choice(run.s, "simd", emcs_choice_name("simd", take(&run, 6)));
    for (int32_t k = 0; k < SHAPING_COUNT; k++) {
        (void)emcs_set_choice(run.s, shaping[k], emcs_choice_name(shaping[k], take(&run, 16)));
    }
    for (int32_t calls = 0; calls < MOST_CALLS && run.at < run.end && run.work < MOST_WORK;
         calls++) {
        const emcs_status status = call_next(&run);
        INSIST((status == EMCS_OK) == (emcs_message(run.s)[0] == '\0'));
    }
    emcs_destroy(run.s);
    return 0;
}
