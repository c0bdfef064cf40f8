/* Every method on the same problems, with no supports given. */
#include "parts.h"

#include <stdlib.h>

/* One change from method=schwarz at its defaults: a choice, or the constant as near-null vector. */
struct method {
    const char *label, *option, *value;
    bool near_null;
};

/* The median time, and the last round's readings and status. */
struct cell {
    double seconds, iterations, peak_bytes;
    emcs_status status;
};

static struct cell method_measure(const struct bench *bench, const struct method *method,
                                  const struct matrix *a) {
    double *ones = constant_vector(a->rows, 1);
    double *x = constant_vector(a->rows, 1);
    double *times = constant_vector(bench->rounds, 0);
    struct cell cell = {0};
    for (int32_t round = 0; round < bench->rounds; round++) {
        emcs *s = NULL;
        require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
        succeed(s, emcs_set_choice(s, "method", "schwarz"));
        if (method->option != NULL) {
            succeed(s, emcs_set_choice(s, method->option, method->value));
        }
        const double start = seconds_now();
        succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
        if (method->near_null) {
            succeed(s, emcs_set_near_null(s, 1, ones));
        }
        cell.status = emcs_build_coarse(s);
        if (cell.status >= 0) {
            cell.status = emcs_solve(s, ones, x);
        }
        times[round] = seconds_now() - start;
        cell.iterations = reading(s, "iterations");
        cell.peak_bytes = reading(s, "peak_bytes");
        emcs_destroy(s);
    }
    cell.seconds = median(bench->rounds, times);
    free(ones);
    free(x);
    free(times);
    return cell;
}

void part_methods(const struct bench *bench) {
    static const struct method methods[] = {
        {"the defaults", NULL, NULL, false},
        {"`method=direct`", "method", "direct", false},
        {"the constant as a near-null vector", NULL, NULL, true},
        {"`cycle=hybrid`", "cycle", "hybrid", false},
        {"`cycle=additive`", "cycle", "additive", false},
        {"`multiplier=smw`", "multiplier", "smw", false},
        {"`coarse=aggregation`", "coarse", "aggregation", false},
        {"`coarse=constrained`", "coarse", "constrained", false},
        {"`coarse=spectral`", "coarse", "spectral", false}};
    static const struct problem problems[] = {{.name = "clipped2d", .size = 317, .contrast = 1e9},
                                              {.name = "clipped2d", .size = 256, .contrast = 1e10},
                                              {.name = "clipped3d", .size = 47, .contrast = 1e6}};
    enum { PROBLEMS = sizeof problems / sizeof *problems };
    struct matrix matrices[PROBLEMS];
    double default_seconds[PROBLEMS] = {0};
    printf("\nIterations, total time over that of the defaults, and peak_bytes, on one core\n\n"
           "| method |");
    for (int32_t k = 0; k < PROBLEMS; k++) {
        (void)bench_matrix(bench, problems[k], false, &matrices[k]);
        printf(" %s, n = %d, %.0e |", problems[k].name, matrices[k].rows, problems[k].contrast);
    }
    printf("\n|---|--:|--:|--:|\n");
    for (size_t m = 0; m < sizeof methods / sizeof *methods; m++) {
        printf("| %s |", methods[m].label);
        for (int32_t k = 0; k < PROBLEMS; k++) {
            const struct cell cell = method_measure(bench, &methods[m], &matrices[k]);
            printf(" %g", cell.iterations);
            if (cell.status < 0) {
                printf(" (%s)", emcs_status_name(cell.status));
            }
            if (m == 0) {
                default_seconds[k] = cell.seconds;
                printf(", %.0f ms", 1e3 * cell.seconds);
            } else {
                printf(", %.2f×", cell.seconds / default_seconds[k]);
            }
            printf(", %.0f MB |", cell.peak_bytes / 1e6);
        }
        printf("\n");
    }
    for (int32_t k = 0; k < PROBLEMS; k++) {
        matrix_free(&matrices[k]);
    }
}
