/* The matrices that are not two-point diffusion on a grid. */
#include "tools/models/kinds.h"
#include "parts.h"
#include "tools/models/elasticity.h"

enum { KIND_ROWS = 100000, WIDE_KIND_ROWS = 40000, ENTRANTS = 4 };

static void kind_race(const struct bench *bench, const char *name, struct matrix a) {
    const struct entrant entrants[ENTRANTS] = {{"", "with_emcs", "schwarz", false},
                                               {"", "with_emcs", "1", false},
                                               {"", "with_hypre", "default", false},
                                               {"", "with_hypre", "aggressive", false}};
    struct result results[ENTRANTS];
    race(bench, &a, ENTRANTS, entrants, results);
    printf("| %s | %d |", name, a.rows);
    for (int32_t e = 0; e < ENTRANTS; e++) {
        const double *figure = results[e].figure;
        printf(" %g, %.2f s%s |", figure[ITERATIONS], figure[TOTAL],
               has_converged(figure, results[0].figure) ? "" : ", not converged");
    }
    printf("\n");
    matrix_free(&a);
}

void part_kinds(const struct bench *bench) {
    printf("\nOther kinds of matrix, on one core: iterations and total time\n\n| kind | unknowns | "
           "emcs, `method=schwarz` | emcs, defaults | BoomerAMG | BoomerAMG, aggressive |\n"
           "|---|--:|--:|--:|--:|--:|\n");
    for (enum kind kind = KIND_HUBS; kind < KIND_COUNT; kind++) {
        const int32_t rows =
            kind == KIND_SPLINES || kind == KIND_FLAT_HEXAHEDRA || kind == KIND_PENALTY_TIE
                ? WIDE_KIND_ROWS
                : KIND_ROWS;
        kind_race(bench, kind_name(kind), kind_matrix(kind, rows));
    }
}

/* Takes the two matrices. */
static void growth_race(const struct bench *bench, const char *name, const char *setting,
                        struct matrix *pair) {
    const struct entrant entrant = {"", "with_emcs", setting, false};
    struct result r[2];
    double time[2];
    double bytes[2];
    printf("| %s | %d, %d |", name, pair[0].rows, pair[1].rows);
    for (int32_t k = 0; k < 2; k++) {
        race(bench, &pair[k], 1, &entrant, &r[k]);
        time[k] = 1e9 * r[k].figure[TOTAL] / pair[k].ptr[pair[k].rows];
        bytes[k] = r[k].figure[PEAK_BYTES] / pair[k].ptr[pair[k].rows];
        matrix_free(&pair[k]);
    }
    printf(" %g, %g | %.0f, %.0f | %.2f | %.0f, %.0f | %.2f |\n", r[0].figure[ITERATIONS],
           r[1].figure[ITERATIONS], time[0], time[1], time[1] / time[0], bytes[0], bytes[1],
           bytes[1] / bytes[0]);
}

void part_kinds_growth(const struct bench *bench) {
    static const enum kind kinds[] = {KIND_HUBS, KIND_WEIGHTED_HUBS, KIND_LEAVES, KIND_RESCALED,
                                      KIND_ROTATED};
    printf("\nTen times the size, under `method=schwarz` on one core\n\n| kind | unknowns | "
           "iterations | "
           "ns a nonzero | ratio | bytes a nonzero | ratio |\n|---|--:|--:|--:|--:|--:|--:|\n");
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        struct matrix pair[2] = {kind_matrix(kinds[k], KIND_ROWS),
                                 kind_matrix(kinds[k], 10 * KIND_ROWS)};
        growth_race(bench, kind_name(kinds[k]), "schwarz", pair);
    }
    struct matrix bodies[2] = {
        elasticity_matrix(&(struct elastic_body){24, INCLUSIONS_RANDOM, 4, 1e4}),
        elasticity_matrix(&(struct elastic_body){53, INCLUSIONS_RANDOM, 4, 1e4})};
    growth_race(bench, "elasticity, stiff inclusions", "elastic", bodies);
}
