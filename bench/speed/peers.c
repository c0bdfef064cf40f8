/* The parts that set emcs beside a peer, or beside itself. */
#include "parts.h"
#include "plot.h"
#include "tools/models/elasticity.h"
#include "tools/models/square.h"
#include "tools/models/terms.h"

#include <math.h>

enum { OURS, DEFAULT, AGGRESSIVE, ONE_CORE_ENTRANTS, NAME_SIZE = 64, PATH_SIZE = 4096 };

static const struct entrant one_core[ONE_CORE_ENTRANTS] = {
    {"emcs", "with_emcs", "1", false},
    {"hypre default", "with_hypre", "default", false},
    {"hypre aggressive", "with_hypre", "aggressive", false}};

/* Long enough for the host of a virtual machine to take back the memory of the last run. */
enum { COLD_PAUSE = 6 };

/* The time of the fastest peer that converged over emcs's; infinite if none did. */
struct ratios {
    double warm, cold;
};

static struct bench cold_then_warm(const struct bench *bench) {
    struct bench both = *bench;
    both.timing = COLD_THEN_WARM;
    both.pause = COLD_PAUSE;
    return both;
}

static void table_begin(const struct bench *bench, const char *title) {
    const bool both = bench->timing == COLD_THEN_WARM;
    printf("\n%s\n\n| problem | solver | set-up, s | solve, s | total, s | iterations | residual | "
           "peak, MB | `peak_bytes` an unknown | time over emcs |%s\n"
           "|---|---|--:|--:|--:|--:|--:|--:|--:|--:|%s\n",
           title, both ? " cold total, s | cold, over emcs |" : "", both ? "--:|--:|" : "");
}

/* Prints the cell of a time over emcs's, and returns that ratio: infinite without convergence. */
static double table_ratio(const double *figure, const double *ours, int32_t time) {
    if (!has_converged(figure, ours)) {
        printf(" not converged |");
        return HUGE_VAL;
    }
    printf(" %.2f |", figure[time] / ours[time]);
    return figure[time] / ours[time];
}

/* Races the entrants, emcs first, and prints their rows. */
static struct ratios table_race(const struct bench *bench, const char *name, const struct matrix *a,
                                int32_t count, const struct entrant *entrants,
                                struct result *results) {
    struct ratios least = {HUGE_VAL, HUGE_VAL};
    race(bench, a, count, entrants, results);
    const double *ours = results[OURS].figure;
    for (int32_t e = 0; e < count; e++) {
        const double *figure = results[e].figure;
        printf("| %s | %s | %.3f | %.3f | %.3f | %g | %.1e | %.0f |", e == OURS ? name : "",
               entrants[e].label, figure[SETUP], figure[SOLVE], figure[TOTAL], figure[ITERATIONS],
               figure[RESIDUAL], figure[MEGABYTES]);
        if (figure[PEAK_BYTES] > 0) {
            printf(" %.0f", figure[PEAK_BYTES] / a->rows);
        }
        printf(" |");
        struct ratios ratios = {table_ratio(figure, ours, TOTAL), HUGE_VAL};
        if (bench->timing == COLD_THEN_WARM) {
            printf(" %.3f |", figure[COLD_TOTAL]);
            ratios.cold = table_ratio(figure, ours, COLD_TOTAL);
        }
        printf("\n");
        if (e != OURS) {
            least = (struct ratios){fmin(least.warm, ratios.warm), fmin(least.cold, ratios.cold)};
        }
    }
    return least;
}

/* Prints the geometric mean and the least of the ratios, for the end of a sentence. */
static void mean_print(int32_t count, const double *ratios) {
    double logarithms = 0;
    double least = HUGE_VAL;
    for (int32_t k = 0; k < count; k++) {
        logarithms += log(ratios[k]);
        least = fmin(least, ratios[k]);
    }
    printf("geometric mean %.2f, least %.2f", exp(logarithms / count), least);
}

static void boomeramg_summary_print(int32_t count, const double *warm, const double *cold) {
    printf("\nThe faster BoomerAMG setting over emcs, on %d problems. Warm: ", count);
    mean_print(count, warm);
    printf(". Cold: ");
    mean_print(count, cold);
    printf(".\n");
}

void part_standard(const struct bench *bench) {
    const struct bench both = cold_then_warm(bench);
    struct result results[STANDARD_PROBLEMS * ONE_CORE_ENTRANTS];
    const char *names[STANDARD_PROBLEMS];
    double warm[STANDARD_PROBLEMS];
    double cold[STANDARD_PROBLEMS];
    int32_t count = 0;
    table_begin(&both, "The standard problems, on one core: warm unless marked cold");
    for (int32_t k = 0; k < STANDARD_PROBLEMS; k++) {
        const struct problem problem = {.name = problem_name(k)};
        struct matrix a;
        if (bench_matrix(bench, problem, false, &a)) {
            const struct ratios ratios = table_race(&both, problem.name, &a, ONE_CORE_ENTRANTS,
                                                    one_core, results + count * ONE_CORE_ENTRANTS);
            warm[count] = ratios.warm;
            cold[count] = ratios.cold;
            names[count++] = problem.name;
            matrix_free(&a);
        }
    }
    boomeramg_summary_print(count, warm, cold);
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/performance.svg", bench->folder);
    plot_times(path, count, names, ONE_CORE_ENTRANTS, one_core, results);
}

void part_pfmg(const struct bench *bench) {
    enum { COUNT = 3 };
    const struct entrant entrants[COUNT] = {one_core[OURS],
                                            {"PFMG default", "with_pfmg", "default", false},
                                            {"PFMG red-black", "with_pfmg", "red-black", false}};
    double ratios[STANDARD_PROBLEMS];
    int32_t count = 0;
    int32_t solved = 0;
    int32_t faster = 0;
    table_begin(bench, "Against PFMG, which takes grids only, on one core");
    for (int32_t k = 0; k < STANDARD_PROBLEMS; k++) {
        const struct problem problem = {.name = problem_name(k)};
        struct result results[COUNT];
        struct matrix a;
        if (bench_matrix(bench, problem, false, &a)) {
            const double ratio = table_race(bench, problem.name, &a, COUNT, entrants, results).warm;
            if (isfinite(ratio)) {
                ratios[solved++] = ratio;
            }
            faster += ratio < 1;
            count++;
            matrix_free(&a);
        }
    }
    printf("\nPFMG converges on %d of %d problems, and is faster than emcs on %d.", solved, count,
           faster);
    if (solved > 0) {
        printf(" Where it converges, its faster setting over emcs: ");
        mean_print(solved, ratios);
        printf(".");
    }
    printf("\n");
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
                  {{.name = "flat_lognormal3d", .size = 100}, false},
                  {{.name = "berea_pores"}, false},
                  {{.name = "lognormal2d", .size = 560}, true},
                  {{.name = "clipped3d", .size = 68}, true},
                  {{.name = "tetrahedra", .size = 72}, false},
                  {{.name = "cylinder"}, false}};
    enum { OTHERS = sizeof others / sizeof *others };
    table_begin(bench, "Other problems of high contrast, on one core");
    for (int32_t k = 0; k < OTHERS; k++) {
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

/* A cube of that width, with a well through its middle, which is one more row, and with connections
 * across a fault that shifts half of the cube by three layers. */
static struct matrix with_well_and_fault(const struct matrix *a, int32_t width) {
    enum { CONNECTIONS = 300, THROW = 3 };
    const int32_t layer = width * width;
    struct term_list list = {0};
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            terms_put(&list, i, a->col[p], a->val[p]);
        }
    }
    for (int32_t z = 0; z < width; z++) {
        terms_put_edge(&list, 1, a->rows, z * layer + layer / 2 + width / 4);
    }
    for (int32_t k = 0; k < CONNECTIONS; k++) {
        const int32_t cell = k * width + width / 2;
        terms_put_edge(&list, 1, cell, cell + 1 + THROW * layer);
    }
    return terms_matrix(&list, a->rows + 1);
}

void part_wells(const struct bench *bench) {
    enum { WIDTH = 100 };
    struct matrix plain;
    struct result result;
    (void)bench_matrix(bench, (struct problem){.name = "lognormal3d", .size = WIDTH}, false,
                       &plain);
    struct matrix faulted = with_well_and_fault(&plain, WIDTH);
    table_begin(bench, "What a well and 300 fault connections cost, on one core");
    (void)table_race(bench, "lognormal3d", &plain, 1, one_core, &result);
    (void)table_race(bench, "with a well and a fault", &faulted, 1, one_core, &result);
    matrix_free(&faulted);
    matrix_free(&plain);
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
    enum { COUNT = 4 };
    static const struct entrant entrants[COUNT] = {
        {"emcs", "with_emcs", "direct", false},
        {"emcs, 2 threads", "with_emcs", "direct2", false},
        {"sparse_ldl.c alone", "with_ldl", "", false},
        {"CHOLMOD", "with_cholmod", "", false}};
    static const struct problem problems[2] = {{.name = "lognormal2d", .size = 512},
                                               {.name = "lognormal3d", .size = 40}};
    table_begin(bench, "The direct solver, on one core unless marked");
    for (int32_t k = 0; k < 2; k++) {
        struct result results[COUNT];
        struct matrix a;
        char name[NAME_SIZE];
        (void)bench_matrix(bench, problems[k], false, &a);
        snprintf(name, sizeof name, "%s, n = %d", problems[k].name, a.rows);
        (void)table_race(bench, name, &a, COUNT, entrants, results);
        matrix_free(&a);
    }
    const char *core_type = openblas_core_type();
    printf("\nCHOLMOD ran on one thread, with OPENBLAS_CORETYPE%s%s and OPENBLAS_L2_SIZE unset.\n",
           core_type != NULL ? "=" : "", core_type != NULL ? core_type : "");
}

void part_supports(const struct bench *bench) {
    const struct entrant entrants[ONE_CORE_ENTRANTS] = {
        {"emcs on supports", "with_emcs", "supports", false},
        one_core[DEFAULT],
        one_core[AGGRESSIVE]};
    struct square example = square_example(4, EXAMPLE_SQUARES, EXAMPLE_CELLS, EXAMPLE_CONTRAST);
    struct matrix a = square_interior_matrix(&example);
    struct result results[ONE_CORE_ENTRANTS];
    table_begin(bench, "The 2008 paper's method, on one core");
    const double ratio =
        table_race(bench, "Example 4, ns = 32, n = 8", &a, ONE_CORE_ENTRANTS, entrants, results)
            .warm;
    printf("\nemcs takes %.2f times as long as the faster hypre setting.\n", 1 / ratio);
    matrix_free(&a);
    square_free(&example);
}

void part_elasticity(const struct bench *bench) {
    enum { COUNT = 3, BODIES = 2 };
    static const struct entrant entrants[COUNT] = {
        {"emcs", "with_emcs", "elastic", false},
        {"GAMG default", "with_gamg", "default", false},
        {"GAMG, threshold 0.01", "with_gamg", "0.01", false}};
    static const struct elastic_body bodies[BODIES] = {{32, INCLUSIONS_RANDOM, 4, 1},
                                                       {32, INCLUSIONS_RANDOM, 4, 1e4}};
    table_begin(bench, "Elasticity with the rigid-body modes, on one core");
    for (int32_t k = 0; k < BODIES; k++) {
        struct result results[COUNT];
        struct matrix a = elasticity_matrix(&bodies[k]);
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "%s, n = %d",
                 bodies[k].contrast > 1 ? "stiff inclusions" : "uniform", a.rows);
        (void)table_race(bench, name, &a, COUNT, entrants, results);
        matrix_free(&a);
    }
}

/* A virtual machine may keep just-freed memory at hand for a few seconds. That would favour the
 * small problems, so each run waits until it is gone. */
void part_growth(const struct bench *bench) {
    struct bench paused = *bench;
    paused.timing = COLD;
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
