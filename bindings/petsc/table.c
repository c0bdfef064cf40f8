#include "table.h"

#include <petscsf.h>

PetscErrorCode table_create(PetscInt rows, PetscInt entries, struct table *table) {
    PetscFunctionBegin;
    PetscCall(PetscMalloc3(rows + 2, &table->ptr, entries, &table->col, entries, &table->val));
    PetscCall(PetscArrayzero(table->ptr, (size_t)rows + 2));
    PetscFunctionReturn(0);
}

PetscErrorCode table_destroy(struct table *table) {
    PetscFunctionBegin;
    PetscCall(PetscFree3(table->ptr, table->col, table->val));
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
    PetscLayout layout = NULL;
    const PetscSFNode *owner = NULL;
    PetscInt *begin = NULL;
    PetscInt *end = NULL;
    PetscInt entries = 0;
    PetscFunctionBegin;
    PetscCall(MatGetLayouts(rows->matrix, &layout, NULL));
    PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)rows->matrix), &by_row));
    PetscCall(PetscSFSetGraphLayout(by_row, layout, rows->ghost_count, NULL, PETSC_COPY_VALUES,
                                    rows->ghost));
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
