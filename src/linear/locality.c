#include "linear/locality.h"

/* Below this size everything is in cache, whatever the numbering. */
enum { LOCALITY_LEAST_ROWS = 2000 };

/* How far down the queue each of the dependent loads of a visit is fetched ahead. */
enum { AHEAD_POINTER = 24, AHEAD_COLUMNS = 16, AHEAD_PLACES = 8 };

/* A row this many times longer than the mean is a well: a search through it would reach every node
 * at once, in the old order. */
enum { WELL_LENGTH = 64 };

EMCS_INTERNAL bool locality_is_poor(int32_t rows, double mean_distance) {
    const double n = rows;
    return rows >= LOCALITY_LEAST_ROWS &&
           mean_distance * mean_distance * mean_distance > 27 * n * n;
}

static ALWAYS_INLINE void locality_prefetch(const struct csr *a, const int32_t *place,
                                            const int32_t *queue, int32_t waiting) {
    if (waiting > AHEAD_POINTER) {
        PREFETCH(a->ptr + queue[AHEAD_POINTER]);
        for (int32_t side = 0; side < 2; side++) {
            PREFETCH(a->col + a->ptr[queue[AHEAD_COLUMNS] + side]);
            if (a->val != NULL) {
                PREFETCH(a->val + a->ptr[queue[AHEAD_COLUMNS] + side]);
            }
        }
        for (int32_t p = a->ptr[queue[AHEAD_PLACES]]; p < a->ptr[queue[AHEAD_PLACES] + 1]; p++) {
            PREFETCH(place + a->col[p]);
        }
    }
}

EMCS_INTERNAL void locality_order(const struct csr *a, int32_t *place, int32_t *order) {
    const int64_t well = (int64_t)WELL_LENGTH * (csr_entries(a) / a->rows + 1);
    const struct csr pattern = {a->rows, a->cols, a->ptr, a->col, NULL};
    int32_t count = 0;
    for (int32_t seed = 0; seed < a->rows; seed++) {
        if (place[seed] != -1) {
            continue;
        }
        place[seed] = count;
        order[count++] = seed;
        for (int32_t head = count - 1; head < count; head++) {
            const int32_t i = order[head];
            locality_prefetch(&pattern, place, order + head, count - head);
            const int32_t end = csr_row_length(a, i) > well ? 0 : a->ptr[i + 1];
            for (int32_t p = a->ptr[i]; p < end; p++) {
                if (place[a->col[p]] == -1) {
                    place[a->col[p]] = count;
                    order[count++] = a->col[p];
                }
            }
        }
    }
}

EMCS_INTERNAL double locality_front(struct env *env, const struct csr *a, int32_t rows) {
    struct arena scratch = arena_open(env);
    int32_t *place = arena_take_filled(&scratch, a->rows, INT32_MAX);
    int32_t *order = NEW(&scratch, int32_t, rows);
    double total = 0;
    if (order != NULL) {
        memset(place, UINT8_MAX, (size_t)rows * sizeof *place);
        locality_order(a, place, order);
    }
    for (int32_t i = 0; order != NULL && i < rows; i++) {
        int32_t first = place[i];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            first = min_int(first, place[a->col[p]]);
        }
        total += place[i] - first;
    }
    arena_release(&scratch);
    return total / rows;
}

enum { SHORT_ROW = 96 };

struct permute_job {
    struct csr from, to;
    const int32_t *order, *place;
};

static void permute_count(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct permute_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->to.rows);
    for (int32_t k = rows.begin; k < rows.end; k++) {
        job->to.ptr[k + 1] = csr_row_length(&job->from, job->order[k]);
    }
}

/* Moves a short row to its place, sorted. Counting the smaller columns takes more steps than an
 * insertion sort, but none that is mispredicted, and compilers do four at a time. */
static ALWAYS_INLINE void permute_short_row(const struct permute_job *job, int32_t from, int32_t to,
                                            int32_t length) {
    int32_t col[SHORT_ROW + 4];
    for (int32_t m = 0; m < length; m++) {
        col[m] = job->place[job->from.col[from + m]];
    }
    col[length] = col[length + 1] = col[length + 2] = INT32_MAX;
    for (int32_t m = 0; m < length; m++) {
        int32_t smaller[4] = {0};
        for (int32_t k = 0; k < length; k += 4) {
            for (int32_t l = 0; l < 4; l++) {
                smaller[l] += col[k + l] < col[m];
            }
        }
        const int32_t at = to + smaller[0] + smaller[1] + smaller[2] + smaller[3];
        job->to.col[at] = col[m];
        if (job->to.val != NULL) {
            job->to.val[at] = job->from.val[from + m];
        }
    }
}

static void permute_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct permute_job job = *(const struct permute_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.to.rows);
    for (int32_t k = rows.begin; k < rows.end; k++) {
        locality_prefetch(&job.from, job.place, job.order + k, job.to.rows - k);
        const int32_t from = job.from.ptr[job.order[k]];
        const int32_t to = job.to.ptr[k];
        const int32_t length = csr_row_length(&job.to, k);
        if (length <= SHORT_ROW) {
            permute_short_row(&job, from, to, length);
            continue;
        }
        double *val = job.to.val == NULL ? NULL
                                         : memcpy(job.to.val + to, job.from.val + from,
                                                  (size_t)length * sizeof *val);
        for (int32_t m = 0; m < length; m++) {
            job.to.col[to + m] = job.place[job.from.col[from + m]];
        }
        sort_entries(length, job.to.col + to, val);
    }
}

EMCS_INTERNAL bool csr_permute(struct arena *keep, const struct csr *a, const int32_t *order,
                               const int32_t *place, struct csr *out) {
    struct permute_job job = {*a, {0}, order, place};
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    if (!csr_create(keep, a->rows, a->rows, csr_entries(a), a->val != NULL, &job.to)) {
        return false;
    }
    run_pieces(keep->env, pieces, permute_count, &job);
    (void)offsets_from_lengths(a->rows, job.to.ptr);
    run_pieces(keep->env, pieces, permute_rows, &job);
    *out = job.to;
    return true;
}
