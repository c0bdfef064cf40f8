/* The parts that set emcs beside a peer, or beside itself. */
#include "tools/models/square.h"
#include "parts.h"
#include "plot.h"

#include <math.h>

enum { OURS, DEFAULT, AGGRESSIVE, ONE_CORE_ENTRANTS, NAME_SIZE = 64, PATH_SIZE = 4096 };

static const struct entrant one_core[ONE_CORE_ENTRANTS] = {
    {"emcs", "with_emcs", "1", false},
    {"hypre default", "with_hypre", "default", false},
    {"hypre aggressive", "with_hypre", "aggressive", false}};

static void table_begin(const char *title) {
    printf("\n%s\n\n| problem | solver | set-up, s | solve, s | total, s | iterations | residual | "
           "peak, MB | time over emcs |\n|---|---|--:|--:|--:|--:|--:|--:|--:|\n",
           title);
}

/* Races the entrants, emcs first, and prints their rows. Returns the fastest peer's ratio. */
static double table_race(const struct bench *bench, const char *name, const struct matrix *a,
                         int32_t count, const struct entrant *entrants, struct result *results) {
    double least = HUGE_VAL;
    race(bench, a, count, entrants, results);
    for (int32_t e = 0; e < count; e++) {
        const double *figure = results[e].figure;
        const double ratio = figure[TOTAL] / results[OURS].figure[TOTAL];
        printf("| %s | %s | %.3f | %.3f | %.3f | %g | %.1e | %.0f | %.2f |\n",
               e == OURS ? name : "", entrants[e].label, figure[SETUP], figure[SOLVE],
               figure[TOTAL], figure[ITERATIONS], figure[RESIDUAL], figure[MEGABYTES], ratio);
        least = e == OURS ? least : fmin(least, ratio);
    }
    return least;
}

void part_standard(const struct bench *bench) {
    struct result results[STANDARD_PROBLEMS * ONE_CORE_ENTRANTS];
    const char *names[STANDARD_PROBLEMS];
    int32_t count = 0;
    double logarithms = 0;
    double least = HUGE_VAL;
    table_begin("The standard problems, on one core");
    for (int32_t k = 0; k < STANDARD_PROBLEMS; k++) {
        const struct problem problem = {.name = problem_name(k)};
        struct matrix a;
        if (bench_matrix(bench, problem, false, &a)) {
            const double ratio = table_race(bench, problem.name, &a, ONE_CORE_ENTRANTS, one_core,
                                            results + count * ONE_CORE_ENTRANTS);
            logarithms += log(ratio);
            least = fmin(least, ratio);
            names[count++] = problem.name;
            matrix_free(&a);
        }
    }
    printf(
        "\nThe faster hypre setting over emcs, on %d problems: geometric mean %.2f, least %.2f.\n",
        count, exp(logarithms / count), least);
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/performance.svg", bench->folder);
    plot_times(path, count, names, ONE_CORE_ENTRANTS, one_core, results);
}

void part_others(const struct bench *bench) {
    static const struct {
        struct problem problem;
        bool permuted;
    } others[] = {{{.name = "clipped2d", .size = 560, .contrast = 1e-6}, false},
                  {{.name = "clipped3d", .size = 68, .contrast = 1e9}, false},
                  {{.name = "independent2d", .size = 560}, false},
                  {{.name = "independent3d", .size = 68}, false},
                  {{.name = "inclusions3d", .size = 68}, false},
                  {{.name = "flat_lognormal2d", .size = 560}, false},

                  {{.name = "flat_lognormal3d", .size = 68}, false},
                  {{.name = "flat_lognormal3d", .size = 100}, false},
                  {{.name = "lognormal2d", .size = 560}, true},

                  {{.name = "clipped3d", .size = 68}, true},
                  {{.name = "tetrahedra", .size = 72}, false},
                  {{.name = "cylinder"}, false}};
    table_begin("Other problems of high contrast, on one core");
    for (size_t k = 0; k < sizeof others / sizeof *others; k++) {
        struct result results[ONE_CORE_ENTRANTS];
        struct matrix a;
        char name[NAME_SIZE];
        if (bench_matrix(bench, others[k].problem, others[k].permuted, &a)) {
            const int used =
                snprintf(name, sizeof name, "%s%s, n = %d", others[k].permuted ? "permuted " : "",
                         others[k].problem.name, a.rows);
            if (others[k].problem.contrast != 0) {
                snprintf(name + used, sizeof name - (size_t)used, ", %.0e",
                         others[k].problem.contrast);
            }
            (void)table_race(bench, name, &a, ONE_CORE_ENTRANTS, one_core, results);
            matrix_free(&a);
        }
    }
}

void part_cores(const struct bench *bench) {
    enum { PLAIN, ONE, TWO, RANKS_DEFAULT, RANKS_AGGRESSIVE, COUNT };
    static const struct entrant entrants[COUNT] = {{"", "with_emcs", "plain", false},
                                                   {"", "with_emcs", "1", false},
                                                   {"", "with_emcs", "2", false},
                                                   {"", "with_hypre", "default", true},
                                                   {"", "with_hypre", "aggressive", true}};
    printf("\nVector code and a second core: total time in seconds\n\n| problem | plain C | 1 "
           "thread | "
           "2 threads | speed-up | faster hypre setting, 2 ranks | over 2 threads |\n"
           "|---|--:|--:|--:|--:|--:|--:|\n");
    for (int32_t k = 0; k < STANDARD_PROBLEMS; k++) {
        const struct problem problem = {.name = problem_name(k)};
        struct result r[COUNT];
        struct matrix a;
        if (bench_matrix(bench, problem, false, &a)) {
            race(bench, &a, COUNT, entrants, r);
            const double two = r[TWO].figure[TOTAL];
            const double hypre =
                fmin(r[RANKS_DEFAULT].figure[TOTAL], r[RANKS_AGGRESSIVE].figure[TOTAL]);
            printf("| %s | %.3f | %.3f | %.3f | %.2f | %.3f | %.2f |\n", problem.name,
                   r[PLAIN].figure[TOTAL], r[ONE].figure[TOTAL], two, r[ONE].figure[TOTAL] / two,
                   hypre, hypre / two);
            matrix_free(&a);
        }
    }
}

void part_direct(const struct bench *bench) {
    static const struct entrant entrants[2] = {{"emcs", "with_emcs", "direct", false},
                                               {"CHOLMOD", "with_cholmod", "", false}};
    static const struct problem problems[2] = {{.name = "lognormal2d", .size = 512},
                                               {.name = "lognormal3d", .size = 40}};
    table_begin("The direct solver, on one core");
    for (int32_t k = 0; k < 2; k++) {
        struct result results[2];
        struct matrix a;
        char name[NAME_SIZE];
        (void)bench_matrix(bench, problems[k], false, &a);
        snprintf(name, sizeof name, "%s, n = %d", problems[k].name, a.rows);
        (void)table_race(bench, name, &a, 2, entrants, results);
        matrix_free(&a);
    }
}

void part_supports(const struct bench *bench) {
    const struct entrant entrants[ONE_CORE_ENTRANTS] = {
        {"emcs on supports", "with_emcs", "supports", false},
        one_core[DEFAULT],
        one_core[AGGRESSIVE]};
    struct square example = square_example(4, EXAMPLE_SQUARES, EXAMPLE_CELLS, EXAMPLE_CONTRAST);
    struct matrix a = square_interior_matrix(&example);
    struct result results[ONE_CORE_ENTRANTS];
    table_begin("The 2008 paper's method, on one core");
    const double ratio =
        table_race(bench, "Example 4, ns = 32, n = 8", &a, ONE_CORE_ENTRANTS, entrants, results);
    printf("\nemcs takes %.2f times as long as the faster hypre setting.\n", 1 / ratio);
    matrix_free(&a);
    square_free(&example);
}

/* A virtual machine may keep just-freed memory at hand for a few seconds. That would favour the
 * small problems, so each run waits until it is gone. */
void part_growth(const struct bench *bench) {
    struct bench paused = *bench;
    paused.pause = 3;
    static const struct {
        const char *name;
        int32_t sizes[2];
    } kinds[] = {
        {"clipped2d", {1001, 3163}}, {"clipped3d", {100, 216}}, {"lognormal3d", {100, 216}}};
    printf(
        "\nFrom 1 to 10 million unknowns, on one core\n\n| problem | iterations | µs an unknown | "
        "growth | bytes an unknown | growth |\n|---|--:|--:|--:|--:|--:|\n");
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        struct result r[2];
        double time[2];
        double bytes[2];
        for (int32_t large = 0; large < 2; large++) {
            const struct problem problem = {.name = kinds[k].name, .size = kinds[k].sizes[large]};
            struct matrix a;
            (void)bench_matrix(bench, problem, false, &a);
            race(&paused, &a, 1, one_core, &r[large]);
            time[large] = 1e6 * r[large].figure[TOTAL] / a.rows;
            bytes[large] = 1e6 * r[large].figure[MEGABYTES] / a.rows;
            matrix_free(&a);
        }
        printf("| %s | %g, %g | %.2f, %.2f | %+.0f%% | %.0f, %.0f | %+.0f%% |\n", kinds[k].name,
               r[0].figure[ITERATIONS], r[1].figure[ITERATIONS], time[0], time[1],
               100 * (time[1] / time[0] - 1), bytes[0], bytes[1], 100 * (bytes[1] / bytes[0] - 1));
    }
}
