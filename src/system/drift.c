#include "system/drift.h"

/* Coefficients that each move by a factor of 2 move a share by at most 4, and a byte holds it to a
 * quarter. A larger factor keeps more plans, at the cost of iterations. */
#define DRIFT_FACTOR 5.0

/* What the couplings of a row may change beyond that factor, all together. Small entries that come
 * from cancellation do so. */
#define DRIFT_SLACK 0.1

/* A row sum below this share of the diagonal is rounding, or holds nothing in place. */
#define LEAST_ROW_SUM 0x1p-40

struct drift_job {
    const struct system *system;
    uint8_t *shares; /* of the row sums, and then of the couplings */
    bool *drifted;   /* for each piece; NULL to record */
};

/* A share from 0 to 1 as its exponent and first two bits, counted down from 1. */
enum { SHARE_SHIFT = 50, BYTE_OF_ONE = 4 * 1023 };

static ALWAYS_INLINE uint8_t share_to_byte(double share) {
    return (uint8_t)min_int(max_int(BYTE_OF_ONE - (int32_t)(bits_of(share) >> SHARE_SHIFT), 0),
                            UINT8_MAX);
}

static ALWAYS_INLINE double share_of_byte(uint8_t byte) {
    return real_of((uint64_t)(BYTE_OF_ONE - byte) << SHARE_SHIFT);
}

/* By how much the larger of two shares exceeds DRIFT_FACTOR times the smaller. */
static ALWAYS_INLINE double share_excess(double one, double other) {
    return positive_part(max_real(one, other) - DRIFT_FACTOR * min_real(one, other));
}

static void drift_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct drift_job *job = context;
    const struct flux_matrix *a = &job->system->matrix;
    const struct csr stored = job->system->input->couplings;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    uint8_t *shares = job->shares + stored.rows;
    bool drifted = false;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const double held = max_real(fabs(a->row_sum[i] / a->diagonal[i]), LEAST_ROW_SUM);
        const double unit = 1 / fabs(job->system->input->diagonal[i]);
        prefetch_past(stored.val + stored.ptr[i], STREAM_AHEAD);
        if (job->drifted == NULL) {
            job->shares[i] = share_to_byte(held);
            for (int32_t p = stored.ptr[i], end = stored.ptr[i + 1]; p < end; p++) {
                shares[p] = share_to_byte(fabs(stored.val[p]) * unit);
            }
            continue;
        }
        double excess = 0;
        for (int32_t p = stored.ptr[i]; p < stored.ptr[i + 1]; p++) {
            excess +=
                share_excess(min_real(fabs(stored.val[p]) * unit, 1), share_of_byte(shares[p]));
        }
        drifted |= excess > DRIFT_SLACK ||
                   share_excess(min_real(held, 1), share_of_byte(job->shares[i])) > 0;
    }
    if (job->drifted != NULL) {
        job->drifted[piece] = drifted;
    }
}

EMCS_INTERNAL uint8_t *shares_record(struct arena *keep, const struct system *system) {
    const struct csr *stored = &system->input->couplings;
    struct drift_job job = {
        system, NEW_ZEROED(keep, uint8_t, (int64_t)stored->rows + csr_entries(stored)), NULL};
    if (job.shares != NULL) {
        run_pieces(keep->env, piece_count(system->matrix.rows, ROWS_PER_PIECE), drift_rows, &job);
    }
    return job.shares;
}

EMCS_INTERNAL bool shares_hold(const struct system *system, uint8_t *shares) {
    struct arena scratch = arena_open(system->memory.env);
    const int32_t pieces = piece_count(system->matrix.rows, ROWS_PER_PIECE);
    struct drift_job job = {system, NULL, NEW(&scratch, bool, pieces)};
    job.shares = shares;
    bool hold = job.drifted != NULL;
    run_pieces(scratch.env, hold ? pieces : 0, drift_rows, &job);
    for (int32_t piece = 0; hold && piece < pieces; piece++) {
        hold = !job.drifted[piece];
    }
    arena_release(&scratch);
    return hold;
}
