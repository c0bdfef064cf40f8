/* Every method on the same problems, with no supports given. */
#include "parts.h"

#include <stdlib.h>

struct method {
    const char *label, *method, *coarse, *cycle;
};

static double reading(const emcs *s, const char *name) {
    double value = 0;
    succeed(s, emcs_get_number(s, name, &value));
    return value;
}

/* Prints the median time, the iterations and the library's peak memory. */
static void method_print(const struct bench *bench, const struct method *method,
                         const struct matrix *a) {
    double *b = constant_vector(a->rows, 1);
    double *x = constant_vector(a->rows, 1);
    double *times = constant_vector(bench->rounds, 0);
    for (int32_t round = 0; round < bench->rounds; round++) {
        emcs *s = NULL;
        require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
        succeed(s, emcs_set_choice(s, "method", method->method));
        succeed(s, emcs_set_choice(s, "coarse", method->coarse));
        succeed(s, emcs_set_choice(s, "cycle", method->cycle));
        const double start = seconds_now();
        succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
        succeed(s, emcs_build_coarse(s));
        const emcs_status status = emcs_solve(s, b, x);
        times[round] = seconds_now() - start;
        if (round + 1 == bench->rounds) {
            printf(" %g%s, %.0f ms, %.0f MB |", reading(s, "iterations"),
                   status < 0 ? " (failed)" : "", 1e3 * median(bench->rounds, times),
                   reading(s, "peak_bytes") / 1e6);
        }
        emcs_destroy(s);
    }
    free(b);
    free(x);
    free(times);
}

void part_methods(const struct bench *bench) {
    static const struct method methods[] = {{"automatic hierarchy", "schwarz", "energy", "auto"},
                                            {"`direct`", "direct", "energy", "auto"},
                                            {"`energy`", "schwarz", "energy", "hybrid"},
                                            {"`aggregation`", "schwarz", "aggregation", "hybrid"},
                                            {"`constrained`", "schwarz", "constrained", "hybrid"},
                                            {"`spectral`", "schwarz", "spectral", "hybrid"}};
    static const struct problem problems[] = {{.name = "lognormal2d", .size = 256},
                                              {.name = "clipped2d", .size = 256, .contrast = 1e10},
                                              {.name = "clipped3d", .size = 28}};
    enum { PROBLEMS = sizeof problems / sizeof *problems };
    struct matrix matrices[PROBLEMS];
    printf("\nIterations, total time and peak_bytes of each method, on one core\n\n| method |");
    for (int32_t k = 0; k < PROBLEMS; k++) {
        (void)bench_matrix(bench, problems[k], false, &matrices[k]);
        printf(" %s, n = %d |", problems[k].name, matrices[k].rows);
    }
    printf("\n|---|--:|--:|--:|\n");
    for (size_t m = 0; m < sizeof methods / sizeof *methods; m++) {
        printf("| %s |", methods[m].label);
        for (int32_t k = 0; k < PROBLEMS; k++) {
            method_print(bench, &methods[m], &matrices[k]);
        }
        printf("\n");
    }
    for (int32_t k = 0; k < PROBLEMS; k++) {
        matrix_free(&matrices[k]);
    }
}
