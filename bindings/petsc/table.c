#include "table.h"

#include <petscsf.h>

PetscErrorCode table_create(PetscInt rows, PetscInt entries, struct table *table) {
    PetscFunctionBegin;
    PetscCall(PetscCalloc1(rows + 2, &table->ptr));
    PetscCall(PetscMalloc1(entries + 1, &table->col));
    PetscCall(PetscMalloc1(entries + 1, &table->val));
    PetscFunctionReturn(0);
}

PetscErrorCode table_resize(PetscInt entries, struct table *table) {
    PetscFunctionBegin;
    PetscCall(PetscRealloc(((size_t)entries + 1) * sizeof *table->col, &table->col));
    PetscCall(PetscRealloc(((size_t)entries + 1) * sizeof *table->val, &table->val));
    PetscFunctionReturn(0);
}

PetscErrorCode table_append(struct table *table, PetscInt rows, const struct table *more,
                            PetscInt more_rows) {
    const PetscInt at = table->ptr[rows];
    PetscInt entries = 0;
    PetscFunctionBegin;
    PetscCall(PetscIntCast((PetscInt64)at + more->ptr[more_rows], &entries));
    PetscCall(table_resize(entries, table));
    PetscCall(
        PetscRealloc(((size_t)rows + (size_t)more_rows + 2) * sizeof *table->ptr, &table->ptr));
    PetscCall(PetscArraycpy(table->col + at, more->col, (size_t)(entries - at)));
    PetscCall(PetscArraycpy(table->val + at, more->val, (size_t)(entries - at)));
    for (PetscInt i = 1; i <= more_rows; i++) {
        table->ptr[rows + i] = at + more->ptr[i];
    }
    PetscFunctionReturn(0);
}

PetscErrorCode table_transpose(const struct table *table, PetscInt rows, PetscInt cols,
                               struct table *transpose) {
    PetscFunctionBegin;
    PetscCall(table_create(cols, table->ptr[rows], transpose));
    for (PetscInt p = 0; p < table->ptr[rows]; p++) {
        transpose->ptr[table->col[p] + 2]++;
    }
    for (PetscInt j = 0; j < cols; j++) {
        transpose->ptr[j + 2] += transpose->ptr[j + 1];
    }
    for (PetscInt i = 0; i < rows; i++) {
        for (PetscInt p = table->ptr[i]; p < table->ptr[i + 1]; p++) {
            const PetscInt at = transpose->ptr[table->col[p] + 1]++;
            transpose->col[at] = i;
            transpose->val[at] = table->val[p];
        }
    }
    PetscFunctionReturn(0);
}

PetscErrorCode table_destroy(struct table *table) {
    PetscFunctionBegin;
    PetscCall(PetscFree(table->ptr));
    PetscCall(PetscFree(table->col));
    PetscCall(PetscFree(table->val));
    PetscFunctionReturn(0);
}

static PetscErrorCode fetch(PetscSF graph, MPI_Datatype type, const void *owned, void *copies) {
    PetscFunctionBegin;
    PetscCall(PetscSFBcastBegin(graph, type, owned, copies, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(graph, type, owned, copies, MPI_REPLACE));
    PetscFunctionReturn(0);
}

/* Sizes `ghosts`, and says where each of its entries is kept. */
static PetscErrorCode locate_entries(const struct rows *rows, const struct table *own,
                                     struct table *ghosts, PetscSFNode **sources) {
    PetscSF by_row = NULL;
    const PetscSFNode *owner = NULL;
    PetscInt *begin = NULL;
    PetscInt *end = NULL;
    PetscInt entries = 0;
    PetscFunctionBegin;
    PetscCall(rows_ghost_owners(rows, &by_row));
    PetscCall(PetscSFGetGraph(by_row, NULL, NULL, NULL, &owner));
    PetscCall(PetscMalloc2(rows->ghost_count, &begin, rows->ghost_count, &end));
    PetscCall(fetch(by_row, MPIU_INT, own->ptr, begin));
    PetscCall(fetch(by_row, MPIU_INT, own->ptr + 1, end));
    for (PetscInt g = 0; g < rows->ghost_count; g++) {
        entries += end[g] - begin[g];
    }
    PetscCall(table_create(rows->ghost_count, entries, ghosts));
    PetscCall(PetscMalloc1(entries, sources));
    for (PetscInt g = 0, at = 0; g < rows->ghost_count; ghosts->ptr[++g] = at) {
        for (PetscInt p = begin[g]; p < end[g]; p++) {
            (*sources)[at++] = (PetscSFNode){owner[g].rank, p};
        }
    }
    PetscCall(PetscFree2(begin, end));
    PetscCall(PetscSFDestroy(&by_row));
    PetscFunctionReturn(0);
}

PetscErrorCode table_fetch_ghosts(const struct rows *rows, const struct table *own,
                                  struct table *ghosts) {
    PetscSF by_entry = NULL;
    PetscSFNode *sources = NULL;
    PetscFunctionBegin;
    PetscCall(locate_entries(rows, own, ghosts, &sources));
    PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)rows->matrix), &by_entry));
    PetscCall(PetscSFSetGraph(by_entry, own->ptr[rows->count], ghosts->ptr[rows->ghost_count], NULL,
                              PETSC_OWN_POINTER, sources, PETSC_OWN_POINTER));
    PetscCall(fetch(by_entry, MPIU_INT, own->col, ghosts->col));
    PetscCall(fetch(by_entry, MPIU_SCALAR, own->val, ghosts->val));
    PetscCall(PetscSFDestroy(&by_entry));
    PetscFunctionReturn(0);
}
