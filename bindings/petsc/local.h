/* emcs on a rank's diagonal block. Nothing here communicates. */
#ifndef EMCS_PETSC_LOCAL_H
#define EMCS_PETSC_LOCAL_H

#include "modes.h"
#include "rows.h"
#include "verdict.h"

enum local_role {
    LOCAL_FINE,   /* the caller's matrix, under the caller's options */
    LOCAL_COARSE, /* a Galerkin matrix, under the defaults */
    LOCAL_BASIS   /* either, for the sake of the automatic hierarchy's first basis */
};

struct local_request {
    const emcs *options;
    enum local_role role;
    int32_t depth;     /* 0 on the finest level */
    bool same_pattern; /* as the matrix that *solver has */
    bool has_coarser;  /* a level across the ranks follows */
    const struct rows *rows;
    const struct modes *modes;
};

/* Builds *solver, which is NULL or from an earlier call. It stays NULL on a rank without rows. */
PetscErrorCode local_build(const struct local_request *request, emcs **solver,
                           struct verdict *verdict);

/* Whether these options give the automatic hierarchy, or else a factor. */
bool local_is_automatic(const emcs *options);

/* z = M r. An r that is not finite gives a z that is not, for the Krylov method to find. */
PetscErrorCode local_apply(emcs *solver, Vec r, Vec z);

double local_number(const emcs *solver, const char *name);
bool local_choice_is(const emcs *solver, const char *name, const char *value);

#endif
