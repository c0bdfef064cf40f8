#include "supports/expander.h"

/* The quotient of an expander keeps more than this share of the couplings, in rows that are longer
 * by this factor. Lines in space come nearest to that, among meshes. */
#define EXPANDER_SHARE 0.3
#define EXPANDER_GROWTH 1.5

/* Each sweep must leave less than this share of the summed squares. Those count the modes that are
 * left, and must fall to the second figure. */
#define QUICK_RATE 0.5
#define QUICK_SQUARES 1.0

EMCS_INTERNAL bool graph_is_expander(const struct flux_matrix *graph,
                                     const struct flux_matrix *quotient) {
    const double kept = (double)quotient->couplings / (double)graph->couplings;
    return kept > EXPANDER_SHARE && kept * graph->rows > EXPANDER_GROWTH * quotient->rows;
}

static double squares_about_mean(int32_t count, const double *x) {
    double sum = 0;
    double squares = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += x[i];
        squares += x[i] * x[i];
    }
    return squares - sum * sum / count;
}

EMCS_INTERNAL bool relaxation_suffices(struct env *env, const struct flux_matrix *a) {
    struct arena scratch = arena_open(env);
    double *x = NEW(&scratch, double, a->rows);
    if (x == NULL) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        x[i] = noise((uint64_t)i);
    }
    double squares = a->rows;
    double before = HUGE_VAL;
    while (squares > QUICK_SQUARES && squares < QUICK_RATE * before) {
        flux_relax(a, false, NULL, x);
        before = squares;
        squares = squares_about_mean(a->rows, x);
    }
    arena_release(&scratch);
    return squares <= QUICK_SQUARES;
}
