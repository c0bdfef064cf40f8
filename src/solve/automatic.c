/* The set-up of the automatic hierarchy. */
#include "solve/automatic.h"

#include "coarse/sweeps.h"
#include "coarse/transfer.h"
#include "linear/assembly.h"
#include "schwarz/sliced.h"

/* A coarse level of at most this many rows is factored. */
#define LAST_LEVEL_ROWS KNOB("LAST", 300)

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

static bool refuse_level(const struct automatic *hierarchy, int32_t row) {
    struct env *env = hierarchy->memory->env;
    if (hierarchy->summary.level_count == 1) {
        return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                    "the matrix is not positive definite: the pivot of row %r is negative in a "
                    "small block; check the coefficients there",
                    row);
    }
    return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                "the matrix is not positive definite: a coarse function on level %d has negative "
                "energy; method=direct names a row",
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

/* Stores the values of a level, and replaces *matrix by the next level's, which may have no rows.
 */
static bool level_fill(struct automatic *hierarchy, const struct sliced_level *level,
                       struct held_network *matrix) {
    struct env *env = hierarchy->memory->env;
    struct held_network coarse = {arena_open(env), {0}};
    int32_t bad_row = -1;
    summary_add_level(hierarchy, &matrix->network);
    if (slices_fill(env, &matrix->network, &level->layout, &level->slices, &bad_row) &&
        bad_row >= 0) {
        return refuse_level(hierarchy, bad_row);
    }
    if (!failed(env) && level->transfer.coarse_rows > 0) {
        (void)transfer_galerkin(&coarse.memory, &matrix->network, hierarchy->as_flux,
                                &level->layout, &level->transfer, &coarse.network);
    }
    held_replace(matrix, &coarse);
    return !failed(env);
}

/* Finds all of a level that a refresh keeps, and replaces *graph by the next level's. */
static bool level_plan(struct automatic *hierarchy, struct sliced_level *level,
                       const struct network *a, struct held_network *graph, bool coarsen) {
    struct arena *keep = hierarchy->memory;
    struct held_network next = {arena_open(keep->env), {0}};
    struct aggregates aggregates;
    int32_t entries = 0;
    if (aggregates_find(keep->env, &graph->network, &aggregates) &&
        layout_create(keep, a, &aggregates.blocks.members, &level->layout) && coarsen &&
        aggregates.count > 0 && aggregates.count <= STALLED_SHARE * a->rows &&
        sweeps_basis(keep, a, &aggregates, &level->layout, &level->transfer)) {
        (void)aggregates_graph(&next.memory, &graph->network, &aggregates, &next.network);
    }
    aggregates_release(&aggregates);
    held_replace(graph, &next);
    if (!failed(keep->env) && level->transfer.coarse_rows > 0) {
        (void)transfer_transpose(keep, &level->layout, &level->transfer, &entries);
    }
    hierarchy->basis_entries = level->finer == NULL ? entries : hierarchy->basis_entries;
    return !failed(keep->env) && slices_create(keep, a, &level->layout, &level->slices);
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
        whole_factor(keep, last, &matrix, &bad_row) && bad_row >= 0) {
        for (int32_t i = 0; i < matrix.rows; i++) {
            matrix.val[csr_find(&matrix, i, i)] *= 1 + LAST_LEVEL_SHIFT;
        }
        if (whole_factor(keep, last, &matrix, &bad_row) && bad_row >= 0) {
            (void)refuse_level(hierarchy, bad_row);
        }
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* Factors what the smoothed levels have left of the matrix `a`, and releases it. */
static bool automatic_finish(struct automatic *hierarchy, const struct network *a,
                             struct held_network *left) {
    struct env *env = hierarchy->memory->env;
    if (!failed(env) && left->network.rows > 0) {
        (void)last_level_factor(hierarchy, &left->network);
    }
    arena_release(&left->memory);
    hierarchy->summary.complexity /= (double)a->entries;
    return !failed(env);
}

EMCS_INTERNAL bool automatic_build(struct arena *keep, const struct network_product *a,
                                   int32_t most_levels, struct automatic *out) {
    struct held_network matrix = {arena_open(keep->env), *a->matrix};
    struct held_network graph = matrix;
    memset(out, 0, sizeof *out);
    out->memory = keep;
    out->as_flux = a->as_flux;
    struct sliced_level *finer = NULL;
    do {
        struct sliced_level *level = NEW_ZEROED(keep, struct sliced_level, 1);
        if (level == NULL) {
            break;
        }
        *(finer == NULL ? &out->finest : &finer->coarser) = level;
        level->finer = finer;
        finer = level;
        if (level_plan(out, level, &matrix.network, &graph, most_levels != 1)) {
            (void)level_fill(out, level, &matrix);
        }
#ifdef TUNING
        if (KNOB("V", 0))
            fprintf(stderr,
                    "  slices %d (fill %.2f) colours %d links %d+%d R %d -> rows %d entries %ld "
                    "graph %ld\n",
                    level->layout.slice_count,
                    level->transfer.rows / 8.0 / level->layout.slice_count,
                    level->layout.colour_count,
                    level->slices.earlier.start[level->layout.slice_count] * 8,
                    level->slices.later.start[level->layout.slice_count] * 8,
                    matrix.network.rows ? level->transfer.by_function.start[matrix.network.rows] * 8
                                        : 0,
                    matrix.network.rows, matrix.network.entries, graph.network.entries);
#endif
    } while (!failed(keep->env) && matrix.network.rows > LAST_LEVEL_ROWS &&
             out->summary.level_count + 1 != most_levels);
    arena_release(&graph.memory);
    return automatic_finish(out, a->matrix, &matrix) && automatic_prepare(out, 1);
}

EMCS_INTERNAL bool automatic_refresh(struct automatic *hierarchy, const struct network_product *a) {
    struct held_network matrix = {arena_open(hierarchy->memory->env), *a->matrix};
    memset(&hierarchy->summary, 0, sizeof hierarchy->summary);
    hierarchy->as_flux = a->as_flux;
    const struct sliced_level *level = hierarchy->finest;
    while (level != NULL && level_fill(hierarchy, level, &matrix)) {
        level = level->coarser;
    }
    return automatic_finish(hierarchy, a->matrix, &matrix);
}
