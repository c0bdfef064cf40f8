#include "levels.h"

#include "checks.h"
#include "galerkin.h"
#include "layout.h"
#include "local.h"

/* A coarse diagonal is raised by this share of the fine ones that cancel in it, which covers the
 * rounding of the product. So a floating or very stiff island keeps a positive energy. */
#define PRODUCT_ROUNDING (4 * PETSC_MACHINE_EPSILON)

/* Local solves that may overshoot are damped until an estimate of their largest eigenvalue is this.
 * The estimate is low, and the cycle is positive up to 2. */
#define DAMPED_EIGENVALUE 1.25
enum { POWER_STEPS = 15 };

static PetscErrorCode level_destroy(struct level *level) {
    PetscFunctionBegin;
    emcs_destroy(level->solver);
    level->solver = NULL;
    PetscCall(MatDestroy(&level->matrix));
    PetscCall(basis_destroy(&level->basis));
    PetscCall(VecDestroy(&level->residual));
    PetscCall(VecDestroy(&level->correction));
    PetscCall(VecDestroy(&level->coarse_b));
    PetscCall(VecDestroy(&level->coarse_x));
    PetscFunctionReturn(0);
}

PetscErrorCode levels_destroy(struct levels *levels) {
    PetscFunctionBegin;
    for (int32_t depth = 0; depth < MOST_LEVELS; depth++) {
        PetscCall(level_destroy(&levels->level[depth]));
    }
    levels->count = 0;
    PetscFunctionReturn(0);
}

/* The power method on M A, with the Rayleigh quotient in the energy. */
static PetscErrorCode level_damp(struct level *level) {
    Vec x = level->correction;
    Vec ax = level->residual;
    PetscScalar energy = 0;
    PetscScalar image = 0;
    PetscFunctionBegin;
    PetscCall(VecSetRandom(x, NULL));
    for (int32_t step = 0; step < POWER_STEPS; step++) {
        PetscCall(VecNormalize(x, NULL));
        PetscCall(MatMult(level->matrix, x, ax));
        PetscCall(VecDot(x, ax, &energy));
        PetscCall(local_apply(level->solver, ax, x));
        PetscCall(VecDot(x, ax, &image));
    }
    level->weight = image / energy > DAMPED_EIGENVALUE ? DAMPED_EIGENVALUE * energy / image : 1;
    PetscFunctionReturn(0);
}

/* The local solver gives the basis if it is the automatic hierarchy; otherwise another does. */
static PetscErrorCode level_find_basis(struct level *level, struct local_request request,
                                       struct verdict *verdict) {
    const bool modal = request.modes->count > 0;
    const bool serves =
        level->solver == NULL || (local_is_automatic(level->solver) &&
                                  local_choice_is(level->solver, "method_used", "schwarz"));
    emcs *other = NULL;
    struct functions functions;
    PetscFunctionBegin;
    request.role = LOCAL_BASIS;
    if (!serves) {
        PetscCall(local_build(&request, &other, verdict));
    }
    PetscCall(verdict_share(PetscObjectComm((PetscObject)level->matrix), verdict));
    if (verdict->status >= 0) {
        PetscCall(functions_get(serves ? level->solver : other, request.rows->count, &functions));
        if (!modal) {
            PetscCall(functions_reach_border(request.rows, &functions));
        }
        PetscCall(basis_create(request.rows, &functions, modal, &level->basis));
        PetscCall(functions_destroy(&functions));
    }
    emcs_destroy(other);
    PetscFunctionReturn(0);
}

static bool level_has_coarser(const struct level *level) {
    return level->basis.layout.all > 0;
}

/* Makes the next level's matrix, and the vectors that lead there. */
static PetscErrorCode level_galerkin(struct level *level, const struct rows *rows, bool modal) {
    Mat *coarse = &level[1].matrix;
    PetscFunctionBegin;
    PetscCall(galerkin_product(rows, &level->basis, modal ? 0 : PRODUCT_ROUNDING, coarse));
    PetscCall(table_destroy(&level->basis.by_row));
    PetscCall(MatCreateVecs(level->matrix, &level->correction, &level->residual));
    PetscCall(MatCreateVecs(*coarse, &level->coarse_x, &level->coarse_b));
    PetscFunctionReturn(0);
}

/* Builds the local solver, and unless this is the last level, the basis and the next matrix. */
static PetscErrorCode level_build(struct level *level, struct local_request request,
                                  struct verdict *verdict) {
    MPI_Comm comm = PetscObjectComm((PetscObject)level->matrix);
    const bool one_level = local_choice_is(request.options, "coarse", "none") ||
                           local_number(request.options, "levels") == 1;
    PetscInt active = 0;
    struct rows rows;
    PetscFunctionBegin;
    PetscCall(ranks_with_rows(level->matrix, &active));
    PetscCall(rows_open(level->matrix, &rows));
    request.rows = &rows;
    request.has_coarser = active > 1 && !one_level && request.depth + 1 < MOST_LEVELS;
    if (request.depth == 0) {
        /* After MatHeaderReplace, PETSc's nonzero state can miss a new pattern. */
        const uint64_t pattern = rows_pattern(&rows);
        request.same_pattern = request.same_pattern && pattern == level->pattern;
        level->pattern = pattern;
    }
    if (request.depth == 0 && active > 1) {
        PetscCall(check_across_ranks(&rows, verdict));
    }
    if (verdict->status >= 0) {
        PetscCall(local_build(&request, &level->solver, verdict));
    }
    PetscCall(verdict_share(comm, verdict));
    if (verdict->status >= 0 && request.has_coarser) {
        PetscCall(level_find_basis(level, request, verdict));
    }
    if (level_has_coarser(level)) {
        PetscCall(level_galerkin(level, &rows, request.modes->count > 0));
    }
    level->weight = 1;
    PetscCall(rows_close(&rows));
    PetscFunctionReturn(0);
}

static PetscErrorCode finest_modes(Mat a, const emcs *options, struct modes *modes) {
    PetscInt block_size = (PetscInt)local_number(options, "block_size");
    PetscFunctionBegin;
    if (block_size == 1) {
        PetscCall(MatGetBlockSize(a, &block_size));
    }
    PetscCall(modes_of_matrix(a, block_size, modes));
    PetscFunctionReturn(0);
}

/* Leaves nothing but the finest local solver, and the matrix `a`. */
static PetscErrorCode levels_restart(struct levels *levels, Mat a) {
    struct level *finest = &levels->level[0];
    emcs *solver = finest->solver;
    PetscFunctionBegin;
    finest->solver = NULL;
    PetscCall(levels_destroy(levels));
    PetscCall(PetscObjectReference((PetscObject)a));
    finest->matrix = a;
    finest->solver = solver;
    PetscFunctionReturn(0);
}

/* Under KSPSetReusePreconditioner the caller's matrix changes without a set-up. A cycle that took
 * its residuals from the new values, and all else from the old, would not be positive. */
static PetscErrorCode level_keep_matrix(struct level *level) {
    Mat copy = NULL;
    PetscFunctionBegin;
    PetscCall(MatDuplicate(level->matrix, MAT_COPY_VALUES, &copy));
    PetscCall(MatDestroy(&level->matrix));
    level->matrix = copy;
    PetscFunctionReturn(0);
}

PetscErrorCode levels_build(struct levels *levels, Mat a, const emcs *options, bool same_pattern,
                            struct verdict *verdict) {
    struct modes modes;
    struct local_request request = {
        .options = options, .role = LOCAL_FINE, .same_pattern = same_pattern, .modes = &modes};
    struct level *level = levels->level;
    PetscFunctionBegin;
    PetscCall(levels_restart(levels, a));
    PetscCall(finest_modes(a, options, &modes));
    PetscCall(level_build(level, request, verdict));
    while (level_has_coarser(level)) {
        struct modes finer = modes;
        PetscCall(modes_coarsen(&finer, &level->basis, level->matrix, &modes));
        PetscCall(modes_destroy(&finer));
        request.role = LOCAL_COARSE;
        request.depth++;
        PetscCall(level_build(++level, request, verdict));
    }
    PetscCall(modes_destroy(&modes));
    if (verdict->status < 0) {
        PetscCall(levels_destroy(levels));
        PetscFunctionReturn(0);
    }
    if (request.depth > 0) {
        PetscCall(level_keep_matrix(levels->level));
    }
    if (request.depth > 0 && !local_is_automatic(options)) {
        PetscCall(level_damp(levels->level));
    }
    levels->count = request.depth + 1;
    PetscFunctionReturn(0);
}

static PetscErrorCode level_descend(const struct level *level, Vec b, Vec x) {
    PetscFunctionBegin;
    PetscCall(local_apply(level->solver, b, x));
    PetscCall(VecScale(x, level->weight));
    if (level_has_coarser(level)) {
        PetscCall(MatResidual(level->matrix, b, x, level->residual));
        PetscCall(basis_restrict(&level->basis, level->residual, level->coarse_b));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode level_ascend(const struct level *level, Vec b, Vec x) {
    PetscFunctionBegin;
    PetscCall(basis_prolong(&level->basis, level->coarse_x, x));
    PetscCall(MatResidual(level->matrix, b, x, level->residual));
    PetscCall(local_apply(level->solver, level->residual, level->correction));
    PetscCall(VecAXPY(x, level->weight, level->correction));
    PetscFunctionReturn(0);
}

PetscErrorCode levels_apply(const struct levels *levels, Vec b, Vec x) {
    const struct level *level = levels->level;
    PetscFunctionBegin;
    PetscCall(level_descend(level, b, x));
    for (int32_t depth = 1; depth < levels->count; depth++) {
        PetscCall(
            level_descend(&level[depth], level[depth - 1].coarse_b, level[depth - 1].coarse_x));
    }
    for (int32_t depth = levels->count - 2; depth > 0; depth--) {
        PetscCall(
            level_ascend(&level[depth], level[depth - 1].coarse_b, level[depth - 1].coarse_x));
    }
    if (levels->count > 1) {
        PetscCall(level_ascend(level, b, x));
    }
    PetscFunctionReturn(0);
}
