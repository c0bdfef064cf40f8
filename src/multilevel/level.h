/* One level of a hierarchy. The direct solver is a hierarchy of one factored level. */
#ifndef EMCS_LEVEL_H
#define EMCS_LEVEL_H

#include "base/settings.h"
#include "direct/factor.h"
#include "linear/basis.h"
#include "multilevel/galerkin.h"
#include "reduced/schur.h"
#include "schwarz/smoother.h"

struct level {
    struct level *finer, *coarser; /* or NULL */
    /* Whose rows the basis has. That is the level itself, or the finest if the spaces are not
     * nested. */
    const struct level *host;
    int32_t number; /* 0 is the finest */

    /* The plan, which new values keep. A factored level is the last, and needs no more of it. */
    bool is_factored;
    /* A reduced level has this in place of its subdomains, its smoother and all but the counts of
     * its basis and its matrix. Its vectors are on the black rows. */
    struct schur *schur;
    enum cycle cycle;
    struct csr subdomains;
    const char *subdomain_noun, *basis_words; /* for messages and the summary */
    struct basis basis;                       /* with no columns if there is no coarse space */
    struct galerkin_rule galerkin;

    /* What follows from the values. A sliced smoother leaves of a coarse matrix only its counts. */
    struct flux_matrix matrix;
    struct smoother smoother;
    struct direct factor;

    /* In a cycle: the right-hand side, and the correction that the level makes of it. */
    const double *b;
    double *x, *coarse_b;
};

static ALWAYS_INLINE bool level_is_reduced(const struct level *level) {
    return HAVE_REDUCTION && level->schur != NULL;
}

#endif
