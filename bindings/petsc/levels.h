/* The levels across the ranks, and their V-cycle. */
#ifndef EMCS_PETSC_LEVELS_H
#define EMCS_PETSC_LEVELS_H

#include "basis.h"
#include "relax.h"
#include "verdict.h"

#include <petscmat.h>

/* Each step keeps at most 70% of the rows, or pools the ranks by four. */
enum { MOST_LEVELS = 64 };

struct level {
    Mat matrix;
    struct basis basis;           /* zeroed on the last level */
    emcs *solver;                 /* on this rank's block; NULL if it has no rows, or relaxes */
    uint64_t pattern;             /* of that block, on the finest level */
    PetscReal weight;             /* of the local solves */
    struct rows rows;             /* stay open on a level that relaxes */
    struct relaxation relaxation; /* zeroed on a level that has solvers */
    Vec residual, correction, coarse_b, coarse_x;
};

struct levels {
    int32_t count; /* 0 unless a build has succeeded */
    struct level level[MOST_LEVELS];
};

/* Collective, and so is the verdict. `same_pattern` lets it reuse what it can of the last build. */
PetscErrorCode levels_build(struct levels *levels, Mat a, const emcs *options, bool same_pattern,
                            struct verdict *verdict);

PetscErrorCode levels_apply(const struct levels *levels, Vec b, Vec x);

/* Whether the level is smoothed by Gauss-Seidel, and not by emcs on each block. */
static inline bool level_relaxes(const struct level *level) {
    return level->relaxation.owners != NULL;
}

PetscErrorCode levels_destroy(struct levels *levels);

#endif
