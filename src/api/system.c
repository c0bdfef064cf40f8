#include "api/system.h"

#include "api/floating.h"
#include "api/symmetry.h"
#include "base/compensated.h"
#include "linear/locality.h"

/* Diagonals within this factor of 1 need no scaling: products of a few of them stay in range. */
#define COMFORTABLE_RANGE 0x1p60

/* Rows ahead whose entries are fetched, where the numbering jumps about. */
enum { EXTRACT_AHEAD = 8 };

enum { NO_PLACE = -2 };

struct extract_job {
    const struct system *system;
    const struct input_matrix *input;
    struct csr *out;
    double *diagonal, *row_sum; /* optional */
};

/* The column in the system for entry p of the caller's row i, or -1. */
static ALWAYS_INLINE int32_t extract_column(const struct extract_job *job, int32_t i, int32_t p) {
    const struct csr *a = &job->input->csr;
    const int32_t j = job->system->place[a->col[p]];
    const bool kept = (uint32_t)j < (uint32_t)job->out->rows &&
                      (!job->input->lopsided || csr_find(a, a->col[p], i) >= 0);
    return kept ? j : -1;
}

static void extract_count(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct extract_job *job = context;
    const struct csr *a = &job->input->csr;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->out->rows);
    const bool whole = job->out->rows == a->rows && !job->input->lopsided;
    for (int32_t row = rows.begin; row < rows.end; row++) {
        const int32_t i = job->system->user_row[row];
        int32_t length = csr_row_length(a, i);
        for (int32_t p = a->ptr[i]; !whole && p < a->ptr[i + 1]; p++) {
            length -= extract_column(job, i, p) < 0;
        }
        job->out->ptr[row + 1] = length;
    }
}

static ALWAYS_INLINE void extract_prefetch(const struct extract_job *job, const int32_t *next) {
    const struct csr *a = &job->input->csr;
    PREFETCH(a->ptr + next[3 * EXTRACT_AHEAD]);
    const int32_t *far = a->ptr + next[2 * EXTRACT_AHEAD];
    PREFETCH(a->col + far[0]);
    PREFETCH(a->col + far[1]);
    PREFETCH(a->val + far[0]);
    PREFETCH(a->val + far[1]);
    for (int32_t p = a->ptr[next[EXTRACT_AHEAD]]; p < a->ptr[next[EXTRACT_AHEAD] + 1]; p++) {
        PREFETCH(job->system->place + a->col[p]);
    }
}

static void extract_fill(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct extract_job *job = context;
    const struct csr *a = &job->input->csr;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->out->rows);
    for (int32_t row = rows.begin; row < rows.end; row++) {
        if (rows.end - row > 3 * EXTRACT_AHEAD) {
            extract_prefetch(job, job->system->user_row + row);
        }
        const int32_t i = job->system->user_row[row];
        int32_t *col = job->out->col + job->out->ptr[row];
        double *val = job->out->val + job->out->ptr[row];
        int32_t length = 0;
        struct compensated sum = {0, 0};
        double diagonal = 0;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t j = extract_column(job, i, p);
            if (j >= 0) {
                col[length] = j;
                val[length] = a->val[p] * job->system->scale;
                diagonal = j == row ? val[length] : diagonal;
                compensated_add(&sum, val[length++]);
            }
        }
        sort_entries(length, col, val);
        if (job->row_sum != NULL) {
            job->diagonal[row] = diagonal;
            job->row_sum[row] = compensated_value(sum);
        }
    }
}

static bool extract_run(struct arena *keep, int32_t rows, struct extract_job *job) {
    struct csr *out = job->out;
    const int32_t pieces = piece_count(rows, ROWS_PER_PIECE);
    out->rows = out->cols = rows;
    out->ptr = NEW(keep, int32_t, (int64_t)rows + 1);
    if (failed(keep->env)) {
        return false;
    }
    run_pieces(keep->env, pieces, extract_count, job);
    const int64_t entries = offsets_from_lengths(rows, out->ptr);
    out->col = NEW(keep, int32_t, entries);
    out->val = NEW(keep, double, entries);
    if (failed(keep->env)) {
        return false;
    }
    run_pieces(keep->env, pieces, extract_fill, job);
    return true;
}

EMCS_INTERNAL bool system_extract(struct arena *keep, const struct system *system,
                                  const struct input_matrix *input, int32_t rows, struct csr *out) {
    struct extract_job job = {system, input, out, NULL, NULL};
    return extract_run(keep, rows, &job);
}

static bool system_number(struct system *system, const struct csr *a, bool reorder) {
    int32_t *user_row = NEW(&system->order_memory, int32_t, a->rows);
    int32_t *place = NEW(&system->order_memory, int32_t, a->rows);
    if (failed(system->memory.env)) {
        return false;
    }
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        place[i] = NO_PLACE;
        if (row_is_free(system->kind[i])) {
            place[i] = reorder ? -1 : count;
            user_row[count++] = i;
        }
    }
    if (reorder) {
        locality_order(a, place, user_row);
    }
    for (int32_t k = 0; k < system->special_count; k++) {
        const int32_t i = system->special[k];
        if (system->kind[i] == ROW_DIRICHLET && csr_row_length(a, i) > 1) {
            place[i] = count;
            user_row[count++] = i;
        }
    }
    system->user_row = user_row;
    system->place = place;
    system->natural_rows = count;
    return true;
}

/* Lists the fixed rows, and then the penalised ones. */
static bool system_list_special(struct system *system, int32_t rows) {
    const int32_t *count = system->survey.count;
    system->special_count = rows - count[ROW_BALANCED] - count[ROW_GROUNDED];
    system->special = NEW(&system->memory, int32_t, system->special_count);
    int32_t next[2] = {0, system->special_count - count[ROW_PENALISED]};
    for (int32_t i = 0; system->special != NULL && system->special_count > 0 && i < rows; i++) {
        if (system->kind[i] >= ROW_PENALISED) {
            system->special[next[system->kind[i] == ROW_PENALISED]++] = i;
        }
    }
    return system->special != NULL;
}

/* A power of two that centres the diagonals on 1, or 1 if they are near enough. */
static double comfortable_scale(const struct survey *survey) {
    const double largest = max_real(survey->largest, survey->smallest);
    const double centre = sqrt(survey->smallest) * sqrt(largest);
    if (survey->smallest == DBL_MAX ||
        (centre < COMFORTABLE_RANGE && centre > 1 / COMFORTABLE_RANGE)) {
        return 1;
    }
    return unit_scale(centre);
}

static bool system_survey(struct system *system, const struct csr *a, const struct csr *dirichlet) {
    struct env *env = system->memory.env;
    system->kind = NEW_ZEROED(&system->memory, uint8_t, a->rows);
    system->network.diagonal = NEW(&system->memory, double, a->rows);
    system->network.row_sum = NEW(&system->memory, double, a->rows);
    if (failed(env)) {
        return false;
    }
    for (int32_t p = 0; p < csr_entries(dirichlet); p++) {
        system->kind[dirichlet->col[p] - env->report.base] = ROW_DIRICHLET;
    }
    double sign = 1;
    if (!survey_matrix(env, a, system->kind, system->network.diagonal, system->network.row_sum,
                       &system->survey) ||
        !survey_sign(env, a, system->kind, &system->survey, &sign)) {
        return false;
    }
    system->scale = sign * comfortable_scale(&system->survey);
    return system_list_special(system, a->rows);
}

EMCS_INTERNAL bool system_build(struct system *system, const struct input_matrix *input,
                                const struct csr *dirichlet, bool may_reorder) {
    struct env *env = system->memory.env;
    const struct csr *a = &input->csr;
    struct network *network = &system->network;
    arena_release(&system->memory);
    if (!system_survey(system, a, dirichlet)) {
        return false;
    }
    const int32_t rows = a->rows - system->special_count + system->survey.count[ROW_PENALISED];
    const bool reorder =
        may_reorder && rows > 0 && locality_is_poor(rows, system->survey.distance / rows);
    if (system->user_row == NULL &&
        (reorder || rows < a->rows || system->scale != 1 || input->lopsided) &&
        !system_number(system, a, reorder)) {
        return false;
    }
    struct extract_job job = {system, input, &system->matrix, network->diagonal, network->row_sum};
    if (system->user_row == NULL) {
        system->matrix = *a;
        system->natural_rows = rows;
    } else if (!extract_run(&system->memory, rows, &job)) {
        return false;
    }
    env->report.user_row = system->user_row;
    network->rows = rows;
    network->begin = system->matrix.ptr;
    network->end = system->matrix.ptr + 1;
    network->col = system->matrix.col;
    network->val = system->matrix.val;
    network->entries = csr_entries(&system->matrix);
    return floating_find(system, a) &&
           network_product_create(&system->memory, network, !system->survey.badly_scaled,
                                  &system->product);
}

EMCS_INTERNAL void system_release(struct system *system) {
    arena_release(&system->memory);
    arena_release(&system->order_memory);
    system->user_row = system->place = NULL;
    system->memory.env->report.user_row = NULL;
}
