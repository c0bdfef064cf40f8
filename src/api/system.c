#include "api/system.h"

#include "api/floating.h"
#include "base/compensated.h"
#include "linear/assembly.h"
#include "linear/locality.h"

/* Diagonals within this factor of 1 need no scaling: products of a few of them stay in range. */
#define COMFORTABLE_RANGE 0x1p60

enum row_block { BLOCK_FREE, BLOCK_DIRICHLET, BLOCK_REST, BLOCK_COUNT };

static enum row_block block_of(const struct system *system, int32_t i) {
    if (row_is_free(system->kind[i])) {
        return BLOCK_FREE;
    }
    const bool coupled = csr_row_length(&system->input->csr, i) > 1;
    return system->kind[i] == ROW_DIRICHLET && coupled ? BLOCK_DIRICHLET : BLOCK_REST;
}

static int32_t free_rows(const struct survey *survey) {
    return survey->count[ROW_BALANCED] + survey->count[ROW_GROUNDED] + survey->count[ROW_PENALISED];
}

static bool system_survey(struct system *system, const struct csr *dirichlet) {
    struct env *env = system->memory.env;
    const struct input_matrix *input = system->input;
    const int32_t rows = input->csr.rows;
    arena_release(&system->memory);
    env->report.user_row = input->user_row;
    system->kind = NEW_ZEROED(&system->memory, uint8_t, rows);
    system->network.diagonal = NEW(&system->memory, double, rows);
    system->network.row_sum = NEW(&system->memory, double, rows);
    if (failed(env)) {
        return false;
    }
    for (int32_t p = 0; p < csr_entries(dirichlet); p++) {
        const int32_t node = dirichlet->col[p] - env->report.base;
        system->kind[input->place == NULL ? node : input->place[node]] = ROW_DIRICHLET;
    }
    return survey_matrix(env, &input->csr, system->kind, system->network.diagonal,
                         system->network.row_sum, &system->survey) &&
           survey_sign(env, &input->csr, system->kind, &system->survey, &system->scale);
}

static bool blocks_are_in_order(const struct system *system) {
    const int32_t rows = system->input->csr.rows;
    for (int32_t i = max_int(free_rows(&system->survey), 1); i < rows; i++) {
        if (row_is_free(system->kind[i]) || block_of(system, i) < block_of(system, i - 1)) {
            return false;
        }
    }
    return true;
}

/* Renumbers the stored matrix block by block, each in the caller's order, or the first breadth
 * first. */
static bool system_arrange(const struct system *system, bool breadth_first) {
    struct input_matrix *input = system->input;
    struct arena scratch = arena_open(system->memory.env);
    const int32_t rows = input->csr.rows;
    int32_t *order = NEW(&scratch, int32_t, rows);
    int32_t *place = NEW(&scratch, int32_t, rows);
    int32_t count = 0;
    for (enum row_block block = BLOCK_FREE; place != NULL && block < BLOCK_COUNT; block++) {
        for (int32_t node = 0; count < rows && node < rows; node++) {
            const int32_t i = input->place == NULL ? node : input->place[node];
            if (block_of(system, i) == block) {
                place[i] = block == BLOCK_FREE && breadth_first ? -1 : count;
                order[count++] = i;
            }
        }
    }
    if (place != NULL && breadth_first) {
        locality_order(&input->csr, place, order);
    }
    const bool done = place != NULL && matrix_renumber(input, order, place);
    arena_release(&scratch);
    return done;
}

/* Lists the fixed rows, and then the penalised ones. */
static bool system_list_special(struct system *system) {
    const int32_t rows = system->input->csr.rows;
    const int32_t first_fixed = system->natural_rows = free_rows(&system->survey);
    const int32_t count = rows - first_fixed + system->survey.count[ROW_PENALISED];
    system->special = NEW(&system->memory, int32_t, count);
    system->special_count = 0;
    for (int32_t i = first_fixed; system->special != NULL && i < rows; i++) {
        system->special[system->special_count++] = i;
        system->natural_rows += block_of(system, i) == BLOCK_DIRICHLET;
    }
    for (int32_t i = 0; system->special != NULL && system->special_count < count; i++) {
        if (system->kind[i] == ROW_PENALISED) {
            system->special[system->special_count++] = i;
        }
    }
    return system->special != NULL;
}

/* A power of two that centres the diagonals on 1, or 1 if they are near enough. */
static double comfortable_scale(const struct survey *survey) {
    const double largest = max_real(survey->largest, survey->smallest);
    const double centre = sqrt(survey->smallest) * sqrt(largest);
    const bool comfortable = centre < COMFORTABLE_RANGE && centre > 1 / COMFORTABLE_RANGE;
    return survey->smallest == DBL_MAX || comfortable ? 1 : unit_scale(centre);
}

EMCS_INTERNAL bool system_extract(struct arena *keep, const struct system *system, int32_t rows,
                                  struct csr *out) {
    const struct csr *a = &system->input->csr;
    if (!csr_create(keep, rows, rows, a->ptr[rows], true, out)) {
        return false;
    }
    for (int32_t i = 0, q = 0; i < rows; out->ptr[++i] = q) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1] && a->col[p] < rows; p++) {
            if (!system->input->lopsided || csr_find(a, a->col[p], i) >= 0) {
                out->col[q] = a->col[p];
                out->val[q++] = a->val[p] * system->scale;
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool system_compact(struct arena *keep, const struct system *system,
                                  struct csr *out) {
    const struct network *a = &system->network;
    if (a->entries < a->begin[a->rows]) {
        return network_to_csr(keep, a, out);
    }
    const struct csr view = {a->rows, a->rows, a->begin, a->col, a->val};
    *out = view;
    return true;
}

/* Ends each row before its fixed columns, and sums it afresh if it has lost any, or is a copy. */
static void system_trim_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct system *system = context;
    const struct network *a = &system->network;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    const bool copy = a->val != system->input->csr.val;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        int32_t end = a->begin[i + 1];
        while (a->col[end - 1] >= a->rows) {
            end--;
        }
        a->end[i] = end;
        a->diagonal[i] *= system->scale;
        if (copy || end < a->begin[i + 1]) {
            struct compensated sum = {0, 0};
            for (int32_t p = a->begin[i]; p < end; p++) {
                compensated_add(&sum, a->val[p]);
            }
            a->row_sum[i] = compensated_value(sum);
        }
    }
}

static bool system_set_network(struct system *system) {
    struct network *a = &system->network;
    struct csr arrays = system->input->csr;
    const bool copy = system->scale != 1 || system->input->lopsided;
    const bool trimmed = copy || free_rows(&system->survey) < arrays.rows;
    a->rows = free_rows(&system->survey);
    if (copy && !system_extract(&system->memory, system, a->rows, &arrays)) {
        return false;
    }
    a->begin = arrays.ptr;
    a->end = trimmed ? NEW(&system->memory, int32_t, a->rows) : arrays.ptr + 1;
    a->col = arrays.col;
    a->val = arrays.val;
    a->entries = arrays.ptr[a->rows];
    if (trimmed && a->end != NULL) {
        run_pieces(system->memory.env, piece_count(a->rows, ROWS_PER_PIECE), system_trim_rows,
                   system);
        for (int32_t i = 0; i < a->rows; i++) {
            a->entries -= a->begin[i + 1] - a->end[i];
        }
    }
    return network_product_create(&system->memory, a, !system->survey.badly_scaled,
                                  &system->product);
}

EMCS_INTERNAL bool system_build(struct system *system, const struct csr *dirichlet,
                                bool may_reorder) {
    if (!system_survey(system, dirichlet)) {
        return false;
    }
    const int32_t rows = free_rows(&system->survey);
    const bool reorder = may_reorder && system->input->user_row == NULL && rows > 0 &&
                         locality_is_poor(rows, system->survey.distance / rows);
    if ((reorder || !blocks_are_in_order(system)) &&
        !(system_arrange(system, reorder) && system_survey(system, dirichlet))) {
        return false;
    }
    system->scale *= comfortable_scale(&system->survey);
    return system_list_special(system) && system_set_network(system) && floating_find(system);
}
