/* The set-up of the automatic hierarchy. */
#include "solve/automatic.h"

#include "coarse/sweeps.h"
#include "coarse/transfer.h"
#include "linear/assembly.h"
#include "schwarz/sliced.h"

/* A coarse level of at most this many rows is factored. */
enum { LAST_LEVEL_ROWS = 500 };

/* A step that keeps more than this share of the rows has stalled, and gives no coarse level. */
#define STALLED_SHARE 0.85

/* Rounding may leave the last level short of definite; then its diagonal is raised by this share.
 */
#define LAST_LEVEL_SHIFT 1e-10

/* A level's matrix or graph. The finest are the caller's, and have an empty arena. */
struct held_network {
    struct arena memory;
    struct network network;
};

static void held_replace(struct held_network *held, const struct held_network *next) {
    arena_release(&held->memory);
    *held = *next;
}

static bool refuse_level(const struct automatic *hierarchy, bool finest, int32_t row) {
    struct env *env = hierarchy->memory->env;
    if (finest) {
        return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                    "the matrix is not positive definite: the pivot of row %r is negative in a "
                    "small block; check the coefficients there",
                    row);
    }
    return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                "the matrix is not positive definite: a function on level %d has negative energy; "
                "method=direct names a row",
                hierarchy->summary.level_count);
}

static void summary_add_level(struct automatic *hierarchy, const struct network *a) {
    struct hierarchy_summary *summary = &hierarchy->summary;
    summary->complexity += (double)a->entries;
    if (++summary->level_count == 2) {
        summary->coarse_size = a->rows;
        for (int32_t i = 0; i < a->rows; i++) {
            summary->energy += a->diagonal[i];
        }
    }
}

static bool level_store(struct automatic *hierarchy, struct sliced_level *level,
                        const struct network *a) {
    int32_t bad_row = -1;
    return slices_build(&hierarchy->values, a, &level->layout, &level->slices, &bad_row) &&
           (bad_row < 0 || refuse_level(hierarchy, level->finer == NULL, bad_row));
}

/* Replaces *matrix by the next level's, which may have no rows. The finest matrix is at hand to the
 * end, so it is stored last: in the memory that the others have passed through. */
static bool level_fill(struct automatic *hierarchy, struct sliced_level *level,
                       struct held_network *matrix) {
    struct env *env = hierarchy->memory->env;
    struct held_network coarse = {arena_open(env), {0}};
    summary_add_level(hierarchy, &matrix->network);
    if ((level->finer == NULL || level_store(hierarchy, level, &matrix->network)) &&
        level->transfer.coarse_rows > 0) {
        (void)transfer_galerkin(&coarse.memory, &matrix->network, hierarchy->as_flux,
                                &level->transfer, &level->chunks, &coarse.network);
    }
    held_replace(matrix, &coarse);
    return !failed(env);
}

/* Finds all of a level that a refresh keeps. If it is to `coarsen`, it replaces *graph by the next
 * level's. */
static bool level_plan(struct automatic *hierarchy, struct sliced_level *level,
                       const struct network *a, struct held_network *graph, bool coarsen) {
    struct arena *keep = hierarchy->memory;
    struct held_network next = {arena_open(keep->env), {0}};
    struct aggregates aggregates;

    if (aggregates_find(keep->env, &graph->network, &aggregates) &&
        layout_create(keep, a, &aggregates.blocks.members, &level->layout) &&
        aggregates.count > 0 && aggregates.count <= STALLED_SHARE * a->rows &&
        sweeps_basis(keep, a, &aggregates, &level->layout, &level->transfer) &&
        transfer_colour(keep->env, &level->transfer, &level->chunks) && coarsen) {
        (void)aggregates_graph(&next.memory, &graph->network, &aggregates, &next.network);
    }
    if (level->finer == NULL) {
        hierarchy->basis = level->transfer;
        hierarchy->basis_chunks = level->chunks;
    }
    if (!coarsen) {
        memset(&level->transfer, 0, sizeof level->transfer);
        memset(&level->chunks, 0, sizeof level->chunks);
    }
    aggregates_release(&aggregates);
    held_replace(graph, &next);
    return !failed(keep->env);
}

static bool last_level_factor(struct automatic *hierarchy, const struct network *a) {
    struct arena *keep = hierarchy->memory;
    struct arena scratch = arena_open(keep->env);
    struct whole *last = &hierarchy->last;
    struct csr matrix;
    int32_t bad_row = -1;
    summary_add_level(hierarchy, a);
    if (network_to_csr(&scratch, a, &matrix) &&
        (last->env != NULL || whole_analyse(keep, &matrix, last)) &&
        whole_factor(keep, last, &matrix, LAST_LEVEL_SHIFT, &bad_row) && bad_row >= 0) {
        (void)refuse_level(hierarchy, false, bad_row);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* Factors and releases what the smoothed levels have left of the matrix `a`, and stores `a`. */
static bool automatic_finish(struct automatic *hierarchy, const struct network *a,
                             struct held_network *left) {
    struct env *env = hierarchy->memory->env;
    if (!failed(env) && left->network.rows > 0) {
        (void)last_level_factor(hierarchy, &left->network);
    }
    arena_release(&left->memory);
    hierarchy->summary.complexity /= (double)a->entries;
    return !failed(env) && level_store(hierarchy, hierarchy->finest, a);
}

EMCS_INTERNAL bool automatic_build(struct arena *keep, const struct network_product *a,
                                   int32_t most_levels, struct automatic *out) {
    struct held_network matrix = {arena_open(keep->env), *a->matrix};
    struct held_network graph = matrix;
    memset(out, 0, sizeof *out);
    out->memory = keep;
    out->values = arena_open(keep->env);
    out->as_flux = a->as_flux;
    struct sliced_level *finer = NULL;
    do {
        struct sliced_level *level = NEW_ZEROED(keep, struct sliced_level, 1);
        if (level == NULL) {
            arena_release(&graph.memory);
            arena_release(&matrix.memory);
            return false;
        }
        *(finer == NULL ? &out->finest : &finer->coarser) = level;
        level->finer = finer;
        finer = level;
        if (level_plan(out, level, &matrix.network, &graph, most_levels != 1)) {
            (void)level_fill(out, level, &matrix);
        }
    } while (!failed(keep->env) && matrix.network.rows > LAST_LEVEL_ROWS &&
             out->summary.level_count + 1 != most_levels);
    arena_release(&graph.memory);
    return automatic_finish(out, a->matrix, &matrix) && automatic_prepare(out, 1);
}

EMCS_INTERNAL bool automatic_refresh(struct automatic *hierarchy, const struct network_product *a) {
    struct held_network matrix = {arena_open(hierarchy->memory->env), *a->matrix};
    arena_release(&hierarchy->values);
    memset(&hierarchy->summary, 0, sizeof hierarchy->summary);
    hierarchy->as_flux = a->as_flux;
    struct sliced_level *level = hierarchy->finest;
    while (level_fill(hierarchy, level, &matrix) && level->coarser != NULL) {
        level = level->coarser;
    }
    return automatic_finish(hierarchy, a->matrix, &matrix);
}
