#include "system/prepare.h"

#include "base/compensated.h"
#include "linear/locality.h"
#include "linear/signs.h"
#include "system/floating.h"

/* Diagonals within this factor of 1 need no scaling: products of a few of them stay in range. */
#define COMFORTABLE_RANGE 0x1p60

enum row_block { BLOCK_FREE, BLOCK_DIRICHLET, BLOCK_REST, BLOCK_COUNT };

static enum row_block block_of(const struct system *system, int32_t i) {
    if (row_is_free(system->kind[i])) {
        return BLOCK_FREE;
    }
    const bool coupled = csr_row_length(&system->input->couplings, i) > 0;
    return system->kind[i] == ROW_DIRICHLET && coupled ? BLOCK_DIRICHLET : BLOCK_REST;
}

static int32_t free_rows(const struct survey *survey) {
    return survey->count[ROW_BALANCED] + survey->count[ROW_GROUNDED] + survey->count[ROW_PENALISED];
}

static bool system_survey(struct system *system, const struct csr *dirichlet) {
    struct env *env = system->memory.env;
    const struct input_matrix *input = system->input;
    const int32_t rows = input->couplings.rows;
    system_release(system);
    env->report.user_row = input->user_row;
    system->kind = NEW_ZEROED(&system->memory, uint8_t, rows);
    system->matrix = flux_view(&input->couplings, input->diagonal);
    system->matrix.row_sum = NEW(&system->memory, double, rows);
    if (failed(env)) {
        return false;
    }
    for (int32_t p = 0; p < csr_entries(dirichlet); p++) {
        const int32_t node = dirichlet->col[p] - env->report.base;
        system->kind[input->place == NULL ? node : input->place[node]] = ROW_DIRICHLET;
    }
    return survey_matrix(env, &system->matrix, system->kind, &system->survey) &&
           survey_sign(env, &system->matrix, system->kind, &system->survey, &system->scale);
}

static bool blocks_are_in_order(const struct system *system) {
    const int32_t rows = system->input->couplings.rows;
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
    const int32_t rows = input->couplings.rows;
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
        locality_order(&input->couplings, place, order);
    }
    const bool done = place != NULL && matrix_renumber(input, order, place);
    arena_release(&scratch);
    return done;
}

/* Lists the fixed rows, and then the penalised ones. */
static bool system_list_special(struct system *system) {
    const int32_t rows = system->input->couplings.rows;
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

/* Ends each row before its fixed columns, and sums it afresh if it has lost any, or is a copy. */
static void system_trim_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct system *system = context;
    const struct flux_matrix *a = &system->matrix;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    const bool copy = system_is_copy(system);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        int32_t end = a->begin[i + 1];
        while (end > a->begin[i] && a->col[end - 1] >= a->rows) {
            end--;
        }
        if (!copy) {
            a->end[i] = end;
        }
        if (copy || end < a->begin[i + 1]) {
            struct compensated sum = {a->diagonal[i], 0};
            for (int32_t p = a->begin[i]; p < end; p++) {
                compensated_add(&sum, a->val[p]);
            }
            a->row_sum[i] = compensated_value(sum);
        }
    }
}

/* Cuts system->matrix, which is the whole stored one, down to the free rows, and scales it. */
static bool system_keep_free_rows(struct system *system) {
    struct env *env = system->memory.env;
    struct flux_matrix *a = &system->matrix;
    double *row_sum = a->row_sum;
    const int32_t rows = free_rows(&system->survey);
    const bool copy = system_is_copy(system);
    const bool trimmed = copy || rows < a->rows;
    if (copy) {
        (void)system_extract(&system->memory, system, rows, a);
    } else if (trimmed) {
        a->end = NEW(&system->memory, int32_t, rows);
    }
    a->rows = rows;
    a->row_sum = row_sum;
    a->as_flux = !system->survey.badly_scaled;
    if (trimmed && !failed(env)) {
        run_pieces(env, piece_count(rows, ROWS_PER_PIECE), system_trim_rows, system);
        a->couplings = 0;
        for (int32_t i = 0; i < rows; i++) {
            a->couplings += a->end[i] - a->begin[i];
        }
    }
    return !failed(env);
}

/* Flips the unknowns that count the other way, if that makes the matrix one of diffusion. */
static bool system_find_signs(struct system *system, const struct csr *dirichlet) {
    struct input_matrix *input = system->input;
    const int32_t rows = free_rows(&system->survey);
    const bool *found = signs_find(&system->memory, &system->matrix, rows);
    bool *flipped = found == NULL ? NULL : NEW_ZEROED(&input->memory, bool, system->matrix.rows);
    if (flipped == NULL) {
        return !failed(system->memory.env);
    }
    for (int32_t i = 0; i < rows; i++) {
        flipped[system_user_row(system, i)] = found[i];
    }
    input->flipped = flipped;
    matrix_flip(input);
    return system_survey(system, dirichlet);
}

EMCS_INTERNAL bool system_build(struct system *system, const struct csr *dirichlet,
                                struct liberties liberties) {
    struct input_matrix *input = system->input;
    matrix_flip(input);
    matrix_forget_signs(input);
    if ((liberties.is_fresh && !matrix_restore_order(input)) || !system_survey(system, dirichlet)) {
        return false;
    }
    const int32_t rows = free_rows(&system->survey);
    const bool reorder = liberties.order && input->user_row == NULL && rows > 0 &&
                         locality_is_poor(rows, system->survey.distance / rows);
    if ((reorder || !blocks_are_in_order(system)) &&
        !(system_arrange(system, reorder) && system_survey(system, dirichlet))) {
        return false;
    }
    if (liberties.signs && survey_shows_positive(&system->survey) &&
        !system_find_signs(system, dirichlet)) {
        return false;
    }
    system->scale *= comfortable_scale(&system->survey);
    return system_list_special(system) && system_keep_free_rows(system) && floating_find(system);
}
