/* Sparse rows with global columns, and their exchange across the borders. */
#ifndef EMCS_PETSC_TABLE_H
#define EMCS_PETSC_TABLE_H

#include "rows.h"

struct table {
    PetscInt *ptr, *col;
    PetscScalar *val;
};

/* `ptr` is zeroed, and has one place to spare. */
PetscErrorCode table_create(PetscInt rows, PetscInt entries, struct table *table);
PetscErrorCode table_destroy(struct table *table);

/* Collective. `own` has a row for each of `rows`, and `ghosts` gets one for each of their ghosts.
 */
PetscErrorCode table_fetch_ghosts(const struct rows *rows, const struct table *own,
                                  struct table *ghosts);

#endif
