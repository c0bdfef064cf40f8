/* A rank's rows of an AIJ matrix, read in place. */
#ifndef EMCS_PETSC_ROWS_H
#define EMCS_PETSC_ROWS_H

#include <petscmat.h>
#include <petscsf.h>
#include <stdint.h>

/* Compressed sparse rows. */
struct part {
    Mat matrix;
    const PetscInt *ptr, *col;
    const PetscScalar *val;
};

struct row_sums {
    double diagonal;
    double all, others; /* the sum of the row, and of its couplings' sizes */
    double net, border; /* the same two, over the couplings to other ranks */
};

struct rows {
    Mat matrix;
    PetscInt first, count;
    struct part own;       /* the diagonal block, with columns from `first` */
    struct part border;    /* the rest; empty on a sequential matrix */
    const PetscInt *ghost; /* the global column for each column of `border` */
    PetscInt ghost_count;
    struct row_sums *sums;
};

PetscErrorCode rows_open(Mat a, struct rows *rows);
PetscErrorCode rows_close(struct rows *rows);

/* Collective. The graph that leads from each ghost to its row. */
PetscErrorCode rows_ghost_owners(const struct rows *rows, PetscSF *owners);

/* What a local solve adds to the diagonal of row i, for its couplings to other ranks. */
double rows_raise(const struct rows *rows, PetscInt i);

/* A hash of the diagonal block's pattern. */
uint64_t rows_pattern(const struct rows *rows);

static inline PetscInt part_begin(const struct part *part, PetscInt row) {
    return part->ptr == NULL ? 0 : part->ptr[row];
}

#endif
