#include "local.h"

#include <string.h>

/* The basis of a coarse level ignores a coupling below this share of both its diagonals. More makes
 * the set-up quicker and the aggregates larger, and the functions rougher. */
#define WEAK_SHARE 0.02

/* What ties a row to the ground in that graph at least, as a share of its diagonal, so that the
 * library sees no singular block. It only has to stand above rounding. */
#define LEAST_GROUND 1e-14

/* A coarse level of more rows is never factored, however many of its couplings are positive. */
enum { MOST_FACTORED_ROWS = 600 };

struct block {
    int32_t *ptr, *col;
    double *val;
};

double local_number(const emcs *solver, const char *name) {
    double value = 0;
    (void)emcs_get_number(solver, name, &value);
    return value;
}

bool local_choice_is(const emcs *solver, const char *name, const char *value) {
    const char *found = "";
    (void)emcs_get_choice(solver, name, &found);
    return strcmp(found, value) == 0;
}

bool local_is_automatic(const emcs *options) {
    return local_choice_is(options, "coarse", "energy") &&
           local_choice_is(options, "cycle", "auto") &&
           local_choice_is(options, "multiplier", "auto");
}

/* A Galerkin matrix is symmetric only to the rounding of its terms, so it gives one triangle. */
static void block_copy(const struct rows *rows, bool upper, struct block *block) {
    const struct part *own = &rows->own;
    block->ptr[0] = 0;
    for (int32_t i = 0, at = 0; i < rows->count; block->ptr[++i] = at) {
        const double raise = rows_raise(rows, i);
        for (PetscInt p = own->ptr[i]; p < own->ptr[i + 1]; p++) {
            block->col[at] = (int32_t)own->col[p];
            block->val[at] = own->val[p] + (own->col[p] == i ? raise : 0);
            at += !upper || own->col[p] >= i;
        }
    }
}

/* The upper triangle of the block's strong couplings. The diagonal takes up the others, so that
 * each row keeps its sum in the whole matrix, unless that is negative. Matching on all the
 * couplings of a Galerkin matrix is slow, and finds small aggregates. */
static void block_filter(const struct rows *rows, struct block *block) {
    const struct part *own = &rows->own;
    block->ptr[0] = 0;
    for (int32_t i = 0, at = 0; i < rows->count; block->ptr[++i] = at) {
        const struct row_sums *sums = &rows->sums[i];
        const double sign = copysign(1, sums->diagonal);
        const double ground = PetscMax(sign * sums->all, LEAST_GROUND * fabs(sums->diagonal));
        block->col[at] = i;
        block->val[at++] = sign * (ground + sums->border) + rows_raise(rows, i);
        for (PetscInt p = own->ptr[i]; p < own->ptr[i + 1]; p++) {
            const PetscInt j = own->col[p];
            const double smaller = PetscMin(fabs(sums->diagonal), fabs(rows->sums[j].diagonal));
            if (j > i && -sign * own->val[p] > WEAK_SHARE * smaller) {
                block->col[at] = (int32_t)j;
                block->val[at++] = own->val[p];
            }
        }
    }
    /* Both diagonals take the same value, since the two triangles differ by rounding. */
    for (int32_t i = 0; i < rows->count; i++) {
        for (int32_t p = block->ptr[i] + 1; p < block->ptr[i + 1]; p++) {
            block->val[block->ptr[i]] -= block->val[p];
            block->val[block->ptr[block->col[p]]] -= block->val[p];
        }
    }
}

static emcs_status option_copy(const emcs *from, emcs *to, const char *name) {
    const char *choice = NULL;
    if (emcs_choice_name(name, 0) == NULL) {
        return emcs_set_number(to, name, local_number(from, name));
    }
    (void)emcs_get_choice(from, name, &choice);
    return emcs_set_choice(to, name, choice);
}

/* Where it can, a level across the ranks does the work of the block's own coarse levels. */
static double block_levels(const struct local_request *request) {
    const bool fine = request->role == LOCAL_FINE;
    const double asked = fine ? local_number(request->options, "levels") : 0;
    const bool automatic = !fine || local_is_automatic(request->options);
    return asked == 0 && automatic && request->has_coarser && request->modes->count == 0 ? 1
                                                                                         : asked;
}

static emcs_status options_copy(const struct local_request *request, emcs *solver) {
    emcs_status status = EMCS_OK;
    for (int32_t k = 0; status >= 0 && emcs_option_name(k) != NULL; k++) {
        const char *name = emcs_option_name(k);
        const bool of_machine = strcmp(name, "threads") == 0 || strcmp(name, "simd") == 0;
        if (strcmp(name, "block_size") == 0) {
            status = emcs_set_number(solver, name, (double)request->modes->block_size);
        } else if (strcmp(name, "levels") == 0) {
            status = emcs_set_number(solver, name, block_levels(request));
        } else if (request->role == LOCAL_FINE || of_machine) {
            status = option_copy(request->options, solver, name);
        }
    }
    if (status >= 0 && request->depth > 0) {
        status = emcs_set_choice(solver, "triangle", "upper");
    }
    if (status >= 0 && request->role != LOCAL_FINE &&
        (request->role == LOCAL_BASIS || request->rows->count > MOST_FACTORED_ROWS)) {
        status = emcs_set_choice(solver, "method", "schwarz");
    }
    return status;
}

static PetscErrorCode give_matrix(const struct local_request *request, bool values_only,
                                  emcs *solver, emcs_status *status) {
    const struct rows *rows = request->rows;
    const PetscInt room = rows->own.ptr[rows->count] + rows->count;
    struct block block;
    PetscFunctionBegin;
    PetscCall(PetscMalloc3(rows->count + 1, &block.ptr, room, &block.col, room, &block.val));
    if (request->role == LOCAL_BASIS && request->depth > 0 && request->modes->count == 0) {
        block_filter(rows, &block);
    } else {
        block_copy(rows, request->depth > 0, &block);
    }
    *status = values_only ? emcs_set_values(solver, block.val)
                          : emcs_set_matrix(solver, (int32_t)request->rows->count, block.ptr,
                                            block.col, block.val);
    PetscCall(PetscFree3(block.ptr, block.col, block.val));
    PetscFunctionReturn(0);
}

static PetscErrorCode give_modes(const struct local_request *request, emcs *solver,
                                 emcs_status *status) {
    const struct modes *modes = request->modes;
    const size_t rows = (size_t)request->rows->count;
    double *all = NULL;
    PetscFunctionBegin;
    PetscCall(PetscMalloc1((size_t)modes->count * rows, &all));
    for (PetscInt k = 0; k < modes->count; k++) {
        const PetscScalar *mode = NULL;
        PetscCall(VecGetArrayRead(modes->vectors[k], &mode));
        PetscCall(PetscArraycpy(all + (size_t)k * rows, mode, rows));
        PetscCall(VecRestoreArrayRead(modes->vectors[k], &mode));
    }
    *status = emcs_set_near_null(solver, (int32_t)modes->count, all);
    PetscCall(PetscFree(all));
    PetscFunctionReturn(0);
}

static void local_refuse(const struct local_request *request, emcs_status status,
                         const char *message, struct verdict *verdict) {
    if (request->depth > 0) {
        verdict_fail(verdict, status, "on coarse level %d, in that level's own rows: %s",
                     request->depth, message);
    } else if (request->rows->first > 0) {
        verdict_fail(verdict, status, "counting from row %" PetscInt_FMT ", a rank's first: %s",
                     request->rows->first, message);
    } else {
        verdict_fail(verdict, status, "%s", message);
    }
}

PetscErrorCode local_build(const struct local_request *request, emcs **solver,
                           struct verdict *verdict) {
    const struct rows *rows = request->rows;
    const bool values_only = request->same_pattern && *solver != NULL;
    PetscFunctionBegin;
    if (!values_only) {
        emcs_destroy(*solver);
        *solver = NULL;
    }
    if (rows->count == 0) {
        PetscFunctionReturn(0);
    }
    if ((double)rows->own.ptr[rows->count] + (double)rows->count >= INT32_MAX) {
        local_refuse(request, EMCS_TOO_LARGE, "a rank holds 2^31 entries; use more ranks", verdict);
        PetscFunctionReturn(0);
    }
    emcs_status status = values_only ? EMCS_OK : emcs_create(solver, NULL);
    status = status < 0 ? status : options_copy(request, *solver);
    if (status >= 0) {
        PetscCall(give_matrix(request, values_only, *solver, &status));
    }
    if (status >= 0) {
        PetscCall(give_modes(request, *solver, &status));
    }
    status = status < 0 ? status : emcs_build_coarse(*solver);
    if (status < 0) {
        local_refuse(request, status, *solver == NULL ? "no memory" : emcs_message(*solver),
                     verdict);
    }
    PetscFunctionReturn(0);
}

PetscErrorCode local_apply(emcs *solver, Vec r, Vec z) {
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(r, &in));
    PetscCall(VecGetArrayWrite(z, &out));
    if (solver != NULL && emcs_apply(solver, in, out) < 0) {
        PetscInt count = 0;
        PetscCall(VecGetLocalSize(z, &count));
        for (PetscInt i = 0; i < count; i++) {
            out[i] = NAN;
        }
    }
    PetscCall(VecRestoreArrayWrite(z, &out));
    PetscCall(VecRestoreArrayRead(r, &in));
    PetscFunctionReturn(0);
}
