#include "api/drift.h"

/* Coefficients that each move by a factor of 2 move a strength by at most 4. The slack, in 255ths,
 * is for small entries that come from cancellation, and may even change sign. */
enum { DRIFT_FACTOR = 5, DRIFT_SLACK = 24 };

struct drift_job {
    const struct csr *a;
    const double *val;
    uint8_t *strengths;
    bool *drifted; /* for each piece; NULL to record */
};

static void drift_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct drift_job *job = context;
    const struct csr a = *job->a;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a.rows);
    const double *val = job->val;
    uint8_t *strengths = job->strengths;
    const bool record = job->drifted == NULL;
    bool drifted = false;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const int32_t end = a.ptr[i + 1];
        PREFETCH_AHEAD(val + end, 1);
        double largest = DBL_MIN * UINT8_MAX;
        for (int32_t p = a.ptr[i]; p < end; p++) {
            largest = max_real(largest, fabs(val[p]));
        }
        const double unit = UINT8_MAX / largest;
        for (int32_t p = a.ptr[i]; p < end; p++) {
            const int32_t now = (int32_t)(fabs(val[p]) * unit);
            if (record) {
                strengths[p] = (uint8_t)now;
            }
            drifted |= max_int(now, strengths[p]) >
                       DRIFT_FACTOR * min_int(now, strengths[p]) + DRIFT_SLACK;
        }
    }
    if (!record) {
        job->drifted[piece] = drifted;
    }
}

EMCS_INTERNAL uint8_t *strengths_record(struct arena *keep, const struct csr *a) {
    struct drift_job job = {a, a->val, NEW(keep, uint8_t, csr_entries(a)), NULL};
    if (job.strengths != NULL) {
        run_pieces(keep->env, piece_count(a->rows, ROWS_PER_PIECE), drift_rows, &job);
    }
    return job.strengths;
}

EMCS_INTERNAL bool strengths_hold(struct env *env, const struct csr *a, const double *val,
                                  uint8_t *strengths) {
    struct arena scratch = arena_open(env);
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    struct drift_job job = {a, val, NULL, NEW(&scratch, bool, pieces)};
    job.strengths = strengths;
    bool hold = job.drifted != NULL;
    if (hold) {
        run_pieces(env, pieces, drift_rows, &job);
    }
    for (int32_t piece = 0; hold && piece < pieces; piece++) {
        hold = !job.drifted[piece];
    }
    arena_release(&scratch);
    return hold;
}
