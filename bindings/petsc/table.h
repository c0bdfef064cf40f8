/* Sparse rows in arrays of their own, and their exchange across the borders. */
#ifndef EMCS_PETSC_TABLE_H
#define EMCS_PETSC_TABLE_H

#include "rows.h"

struct table {
    PetscInt *ptr, *col;
    PetscScalar *val;
};

/* `ptr` is zeroed, and has one place to spare. */
PetscErrorCode table_create(PetscInt rows, PetscInt entries, struct table *table);

/* Changes the room for entries, and keeps those that fit. */
PetscErrorCode table_resize(PetscInt entries, struct table *table);

/* Puts the rows of `more` below the first `rows`. */
PetscErrorCode table_append(struct table *table, PetscInt rows, const struct table *more,
                            PetscInt more_rows);

/* Of the first `rows` rows, whose columns are below `cols`. The result's rows are sorted. */
PetscErrorCode table_transpose(const struct table *table, PetscInt rows, PetscInt cols,
                               struct table *transpose);

PetscErrorCode table_destroy(struct table *table);

/* Collective. `own` has a row for each of `rows`, and `ghosts` gets one for each of their ghosts.
 */
PetscErrorCode table_fetch_ghosts(const struct rows *rows, const struct table *own,
                                  struct table *ghosts);

#endif
