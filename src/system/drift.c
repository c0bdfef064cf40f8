#include "system/drift.h"

/* Coefficients that each move by a factor of 2 move a share by at most 4, and a byte holds it to a
 * quarter. A larger factor keeps more plans, at the cost of iterations. */
#define DRIFT_FACTOR 5.0

/* A matrix with positive couplings has small entries that come from cancellation, and move further.
 * There the couplings of a row may go this far beyond that factor, all together. */
#define DRIFT_SLACK 0.1

/* A share below this is rounding, or holds nothing in place. */
#define LEAST_SHARE 0x1p-44

/* Rows whose sums are all a large share of their diagonals have no coarse functions: see
 * supports/aggregate.c. No more than a few of them may fall below this share, which a byte holds.
 */
#define FIRMLY_HELD 0.1875
enum { FEW_LOOSENED = 16 };

struct drift {
    bool beyond_factor, beyond_slack, has_positive;
    int32_t loosened;
};

struct drift_job {
    const struct system *system;
    uint8_t *shares;      /* of the row sums, and then of the couplings */
    struct drift *pieces; /* for each piece; NULL to record */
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

/* A value of the wrong sign has no strength. */
static ALWAYS_INLINE double share_of(double value, double unit) {
    return min_real(max_real(value * unit, LEAST_SHARE), 1);
}

static bool was_amid_held_rows(const struct csr *stored, const uint8_t *shares, int32_t i) {
    bool held = true;
    for (int32_t p = stored->ptr[i]; held && p < stored->ptr[i + 1]; p++) {
        held = share_of_byte(shares[stored->col[p]]) >= FIRMLY_HELD;
    }
    return held;
}

static void drift_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct drift_job *job = context;
    const struct flux_matrix *a = &job->system->matrix;
    const struct csr stored = job->system->input->couplings;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    uint8_t *shares = job->shares + stored.rows;
    struct drift drift = {0};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const double held = share_of(fabs(a->row_sum[i]), 1 / a->diagonal[i]);
        const double unit = -1 / job->system->input->diagonal[i];
        prefetch_past(stored.val + stored.ptr[i], STREAM_AHEAD);
        if (job->pieces == NULL) {
            job->shares[i] = share_to_byte(held);
            for (int32_t p = stored.ptr[i], end = stored.ptr[i + 1]; p < end; p++) {
                shares[p] = share_to_byte(share_of(stored.val[p], unit));
            }
            continue;
        }
        double excess = 0;
        for (int32_t p = stored.ptr[i]; p < stored.ptr[i + 1]; p++) {
            excess += share_excess(share_of(stored.val[p], unit), share_of_byte(shares[p]));
            drift.has_positive |= stored.val[p] * unit < -LEAST_SHARE;
        }
        drift.loosened += held < FIRMLY_HELD && share_of_byte(job->shares[i]) >= FIRMLY_HELD &&
                          was_amid_held_rows(&stored, job->shares, i);
        drift.beyond_factor |= excess > 0;
        drift.beyond_slack |=
            excess > DRIFT_SLACK || share_excess(held, share_of_byte(job->shares[i])) > 0;
    }
    if (job->pieces != NULL) {
        job->pieces[piece] = drift;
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
    struct drift_job job = {system, NULL, NEW(&scratch, struct drift, pieces)};
    job.shares = shares;
    if (job.pieces == NULL) {
        return false;
    }
    run_pieces(scratch.env, pieces, drift_rows, &job);
    struct drift all = {0};
    for (int32_t piece = 0; piece < pieces; piece++) {
        all.beyond_factor |= job.pieces[piece].beyond_factor;
        all.beyond_slack |= job.pieces[piece].beyond_slack;
        all.has_positive |= job.pieces[piece].has_positive;
        all.loosened += job.pieces[piece].loosened;
    }
    arena_release(&scratch);
    return !all.beyond_slack && all.loosened <= FEW_LOOSENED &&
           (all.has_positive || !all.beyond_factor);
}
