#include "levels.h"

#include "checks.h"
#include "galerkin.h"
#include "layout.h"
#include "local.h"

/* The library's largest block_size. A matrix with a larger one does not mean unknowns of one node.
 */
enum { MOST_NODE_UNKNOWNS = 64 };

/* Local solves that may overshoot are damped until an estimate of their largest eigenvalue is this.
 * The estimate is low, and the cycle is positive up to 2. */
#define DAMPED_EIGENVALUE 1.25
enum { POWER_STEPS = 15 };

/* A coarse level with more entries a row is smoothed by Gauss-Seidel, which reads them twice a
 * cycle, where emcs's blocks and their residuals read them six times. Shorter rows come from planes
 * and lines, on which the blocks save iterations. */
enum { LONG_ROW = 20 };

static PetscErrorCode level_destroy(struct level *level) {
    PetscFunctionBegin;
    emcs_destroy(level->solver);
    level->solver = NULL;
    PetscCall(relaxation_destroy(&level->relaxation));
    PetscCall(rows_close(&level->rows));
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
    const bool serves = level->solver != NULL && local_is_automatic(level->solver) &&
                        local_choice_is(level->solver, "method_used", "schwarz");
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
    PetscCall(galerkin_product(rows, &level->basis, modal, coarse));
    PetscCall(table_destroy(&level->basis.by_row));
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
    PetscInt size = 0;
    MatInfo info;
    struct rows *rows = &level->rows;
    PetscFunctionBegin;
    PetscCall(ranks_with_rows(level->matrix, &active));
    PetscCall(MatGetSize(level->matrix, &size, NULL));
    PetscCall(MatGetInfo(level->matrix, MAT_GLOBAL_SUM, &info));
    PetscCall(rows_open(level->matrix, rows));
    request.rows = rows;
    request.has_coarser = active > 1 && !one_level && request.depth + 1 < MOST_LEVELS;
    if (request.depth == 0) {
        /* After MatHeaderReplace, PETSc's nonzero state can miss a new pattern. */
        const uint64_t pattern = rows_pattern(rows);
        request.same_pattern = request.same_pattern && pattern == level->pattern;
        level->pattern = pattern;
    }
    if (request.depth == 0 && active > 1) {
        PetscCall(check_across_ranks(rows, verdict));
    }
    if (request.depth > 0 && request.has_coarser && request.modes->count == 0 &&
        info.nz_used > LONG_ROW * (double)size) {
        PetscCall(relaxation_create(rows, &level->relaxation));
    } else if (verdict->status >= 0) {
        PetscCall(local_build(&request, &level->solver, verdict));
    }
    PetscCall(verdict_share(comm, verdict));
    if (verdict->status >= 0 && request.has_coarser) {
        PetscCall(level_find_basis(level, request, verdict));
    }
    if (level_has_coarser(level)) {
        PetscCall(level_galerkin(level, rows, request.modes->count > 0));
    }
    level->weight = 1;
    if (level_has_coarser(level) || level_relaxes(level)) {
        PetscCall(MatCreateVecs(level->matrix, &level->correction, &level->residual));
    }
    if (!level_relaxes(level)) {
        PetscCall(rows_close(rows));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode finest_modes(Mat a, const emcs *options, struct modes *modes) {
    PetscInt block_size = (PetscInt)local_number(options, "block_size");
    PetscFunctionBegin;
    if (block_size == 1) {
        PetscCall(MatGetBlockSize(a, &block_size));
        block_size = block_size <= MOST_NODE_UNKNOWNS ? block_size : 1;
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

/* Smooths from x = 0, and leaves the residual if a coarser level needs it. */
static PetscErrorCode level_smooth_first(const struct level *level, Vec b, Vec x) {
    PetscFunctionBegin;
    if (level_relaxes(level)) {
        PetscCall(relax_forward(&level->rows, &level->relaxation, b, x, level->residual));
        PetscFunctionReturn(0);
    }
    PetscCall(local_apply(level->solver, b, x));
    PetscCall(VecScale(x, level->weight));
    if (level_has_coarser(level)) {
        PetscCall(MatResidual(level->matrix, b, x, level->residual));
    }
    PetscFunctionReturn(0);
}

/* The adjoint. Local solves are symmetric, so the last level needs no second one. */
static PetscErrorCode level_smooth_again(const struct level *level, Vec b, Vec x) {
    PetscFunctionBegin;
    if (level_relaxes(level)) {
        PetscCall(relax_backward(&level->rows, &level->relaxation, b, x));
    } else if (level_has_coarser(level)) {
        PetscCall(MatResidual(level->matrix, b, x, level->residual));
        PetscCall(local_apply(level->solver, level->residual, level->correction));
        PetscCall(VecAXPY(x, level->weight, level->correction));
    }
    PetscFunctionReturn(0);
}

PetscErrorCode levels_apply(const struct levels *levels, Vec b, Vec x) {
    PetscFunctionBegin;
    for (int32_t depth = 0; depth < levels->count; depth++) {
        const struct level *level = &levels->level[depth];
        PetscCall(level_smooth_first(level, depth == 0 ? b : level[-1].coarse_b,
                                     depth == 0 ? x : level[-1].coarse_x));
        if (level_has_coarser(level)) {
            PetscCall(basis_restrict(&level->basis, level->residual, level->coarse_b));
        }
    }
    for (int32_t depth = levels->count - 1; depth >= 0; depth--) {
        const struct level *level = &levels->level[depth];
        Vec solution = depth == 0 ? x : level[-1].coarse_x;
        if (level_has_coarser(level)) {
            PetscCall(basis_prolong(&level->basis, level->coarse_x, solution));
        }
        PetscCall(level_smooth_again(level, depth == 0 ? b : level[-1].coarse_b, solution));
    }
    PetscFunctionReturn(0);
}
