/* Which ranks hold a coarse level. */
#ifndef EMCS_PETSC_LAYOUT_H
#define EMCS_PETSC_LAYOUT_H

#include <petscmat.h>
#include <stdbool.h>

struct coarse_layout {
    PetscInt first;     /* the number of this rank's first function */
    PetscInt held, all; /* unknowns, on this rank and on all */
    bool stalled;       /* the level is hardly smaller than the one above */
};

/* Collective. This rank has found `own` functions on its rows of `a`. */
PetscErrorCode layout_choose(Mat a, PetscInt own, struct coarse_layout *layout);

/* The ranks that own rows of `a`. */
PetscErrorCode ranks_with_rows(Mat a, PetscInt *count);

#endif
