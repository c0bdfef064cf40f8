/* What a program that steps through time does: new values, and several right-hand sides. */
#include "parts.h"
#include "tools/models/random.h"

#include <stdlib.h>

enum { LOADS = 8 };
enum {
    FIRST_BUILD,
    REBUILD,
    FINEST_REBUILD,
    APART,
    TOGETHER,
    REUSED_ITERATIONS,
    FINEST_ITERATIONS,
    FRESH_ITERATIONS,
    STEP_FIGURES
};

static double iterations_for(emcs *s, const double *b, double *x) {
    succeed(s, emcs_solve(s, b, x));
    return reading(s, "iterations");
}

static void time_loads(emcs *s, int32_t n, double *figure) {
    double *b = constant_vector(LOADS * n, 0);
    double *x = constant_vector(LOADS * n, 1);
    uint64_t state = 1;
    for (int32_t i = 0; i < LOADS * n; i++) {
        b[i] = random_uniform(&state);
    }
    const double start = seconds_now();
    for (int32_t k = 0; k < LOADS; k++) {
        succeed(s, emcs_solve(s, b + k * n, x + k * n));
    }
    figure[APART] = seconds_now() - start;
    succeed(s, emcs_solve_many(s, LOADS, b, x));
    figure[TOGETHER] = seconds_now() - start - figure[APART];
    free(b);
    free(x);
}

/* A new handle after its first build, with the option `rebuild` as given. */
static emcs *first_build(const struct matrix *a, const char *rebuild, double *seconds) {
    emcs *s = NULL;
    require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
    succeed(s, emcs_set_choice(s, "rebuild", rebuild));
    const double start = seconds_now();
    succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
    succeed(s, emcs_build_coarse(s));
    *seconds = seconds_now() - start;
    return s;
}

static double time_rebuild(emcs *s, const double *moved) {
    const double start = seconds_now();
    succeed(s, emcs_set_values(s, moved));
    succeed(s, emcs_build_coarse(s));
    return seconds_now() - start;
}

static void time_steps(const struct matrix *a, const double *moved, double *figure) {
    double *b = constant_vector(a->rows, 1);
    double *x = constant_vector(a->rows, 1);
    double unused = 0;
    emcs *s = first_build(a, "finest", &unused);
    figure[FINEST_REBUILD] = time_rebuild(s, moved);
    figure[FINEST_ITERATIONS] = iterations_for(s, b, x);
    emcs_destroy(s);

    s = first_build(a, "all", &figure[FIRST_BUILD]);
    figure[REBUILD] = time_rebuild(s, moved);
    figure[REUSED_ITERATIONS] = iterations_for(s, b, x);
    succeed(s, emcs_build_coarse(s));
    figure[FRESH_ITERATIONS] = iterations_for(s, b, x);
    time_loads(s, a->rows, figure);
    emcs_destroy(s);
    free(b);
    free(x);
}

void part_steps(const struct bench *bench) {
    const int32_t rounds = bench->rounds;
    double *samples = constant_vector(STEP_FIGURES * rounds, 0);
    printf("\nNew values, each coefficient moved by up to a factor of 2, and eight right-hand "
           "sides\n\n"
           "| problem | first build, s | rebuild, s | ratio | `rebuild=finest`, s | ratio | "
           "iterations: reused, finest, fresh | 8 apart, s | 8 together, s | ratio |\n"
           "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (int32_t k = 0; k < STANDARD_PROBLEMS; k++) {
        const struct problem problem = {.name = problem_name(k)};
        struct matrix a;
        if (!bench_matrix(bench, problem, false, &a)) {
            continue;
        }
        double *moved = matrix_moved_values(&a, 2, 1);
        double f[STEP_FIGURES];
        for (int32_t round = 0; round < rounds; round++) {
            time_steps(&a, moved, f);
            for (int32_t at = 0; at < STEP_FIGURES; at++) {
                samples[at * rounds + round] = f[at];
            }
        }
        for (int32_t at = 0; at < STEP_FIGURES; at++) {
            f[at] = median(rounds, samples + at * rounds);
        }
        printf("| %s | %.3f | %.3f | %.2f | %.3f | %.2f | %g, %g, %g | %.2f | %.2f | %.2f |\n",
               problem.name, f[FIRST_BUILD], f[REBUILD], f[REBUILD] / f[FIRST_BUILD],
               f[FINEST_REBUILD], f[FINEST_REBUILD] / f[FIRST_BUILD], f[REUSED_ITERATIONS],
               f[FINEST_ITERATIONS], f[FRESH_ITERATIONS], f[APART], f[TOGETHER],
               f[TOGETHER] / f[APART]);
        free(moved);
        matrix_free(&a);
    }
    free(samples);
}
