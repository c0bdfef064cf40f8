#include "linear/pcg.h"

#include "linear/stream.h"

/* Steps kept for the condition estimate, whose two extreme values have settled long before. */
enum { LANCZOS_LIMIT = 1024, LANCZOS_LEAST = 32 };

/* Entries in a piece of a vector loop; a multiple of LANES. */
enum { PCG_PIECE = 2 * ROWS_PER_PIECE };

/* The highest rate that the estimate of the error believes. Single steps often grow. */
#define SLOWEST_RATE 0.9

/* CG's own residual can fall for ever. Beyond this factor it no longer says anything about x. */
#define EXHAUSTING_FALL 0x1p-70

enum pcg_pass { PASS_DOT, PASS_DESCEND, PASS_TURN };

struct pcg_job {
    const struct pcg *pcg;
    enum pcg_pass pass;

    const double *left, *right; /* of PASS_DOT */
    double alpha[LANES], beta[LANES];
};

static int32_t lanczos_capacity(int32_t rows) {
    return min_int(max_int(rows, LANCZOS_LEAST), LANCZOS_LIMIT);
}

EMCS_INTERNAL bool pcg_create(struct arena *keep, int32_t rows, int32_t width, struct pcg *pcg) {
    memset(pcg, 0, sizeof *pcg);
    pcg->env = keep->env;
    pcg->rows = rows;
    pcg->width = width;
    pcg->blindness = 1;
    for (int32_t k = 0; k < LANES; k++) {
        pcg->x_scale[k] = 1;
        pcg->error_target[k] = HUGE_VAL;
    }
    const int64_t size = (int64_t)rows * width;

    pcg->r = NEW(keep, double, size);
    pcg->p = NEW(keep, double, size);
    pcg->z = NEW(keep, double, size);
    pcg->partial = NEW(keep, double, (int64_t)piece_count(rows, PCG_PIECE) * 2 * LANES);
    pcg->lanczos = NEW(keep, double, 2 * lanczos_capacity(rows));
    return !failed(keep->env);
}

static void pcg_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct pcg_job *job = context;
    const struct pcg *pcg = job->pcg;
    const enum simd simd = pcg->env->simd;
    const struct span rows = piece_span(piece, PCG_PIECE, pcg->rows);
    const size_t at = (size_t)rows.begin * (size_t)pcg->width;
    const int32_t count = (rows.end - rows.begin) * pcg->width;
    double *sums = pcg->partial + (size_t)piece * LANES;
    switch (job->pass) {
    case PASS_DOT:
        stream_dot(simd, count, job->left + at, job->right + at, sums);
        break;
    case PASS_DESCEND:
        stream_descend(simd, count, job->alpha, pcg->z + at, pcg->r + at, sums);
        break;
    case PASS_TURN:
        stream_turn(simd, count, job->alpha, job->beta, pcg->z + at, pcg->p + at, pcg->x + at,
                    sums + piece * LANES);
        break;
    }
}

/* Runs one pass over the vectors. `totals`, if not NULL, gets the pass's sum for each vector. */
static void pcg_run(const struct pcg *pcg, struct pcg_job *job, double *totals) {
    const int32_t pieces = piece_count(pcg->rows, PCG_PIECE);
    for (int32_t lane = 0; lane < LANES; lane++) {
        const int32_t k = lane % pcg->width;
        job->alpha[lane] =
            pcg->alpha[k] * (job->pass == PASS_TURN && pcg->alpha[k] != 0 ? pcg->x_scale[k] : 1);
        job->beta[lane] = job->beta[k];
    }
    job->pcg = pcg;
    run_pieces(pcg->env, pieces, pcg_piece, job);
    if (totals != NULL) {
        sum_by_lane(pieces, pcg->partial, pcg->width, totals);
    }
}

static void pcg_dot(const struct pcg *pcg, const double *x, const double *y, double *dots) {
    struct pcg_job job = {.pass = PASS_DOT, .left = x, .right = y};
    pcg_run(pcg, &job, dots);
}

/* z = M x, and dots = x . z */
static void pcg_apply(const struct pcg *pcg, const struct linear_operator *m, const double *x,
                      double *dots) {
    if (!m->apply(m->self, pcg->width, x, pcg->z, dots)) {
        pcg_dot(pcg, x, pcg->z, dots);
    }
}

static void pcg_judge(struct pcg *pcg, int32_t k, double squared_norm) {
    pcg->norm[k] = sqrt(squared_norm);
    const bool settled = pcg->error[k] <= pcg->error_target[k] || pcg->norm[k] <= pcg->exhausted[k];
    pcg->state[k] = pcg->norm[k] <= pcg->target[k] && settled ? PCG_REACHED : PCG_RUNNING;
}

/* After a step in which the norm has fallen by `fall`. */
static void pcg_estimate_error(struct pcg *pcg, int32_t k, double largest_p, double largest_x,
                               double fall) {
    double *step = pcg->step[k];
    memmove(step + 1, step, (WATCHED_STEPS - 1) * sizeof *step);
    step[0] = fabs(pcg->alpha[k] * pcg->x_scale[k]) * largest_p;
    double rate = step[1] > 0 ? fall : max_real(fall, pcg->first_rate);
    for (int32_t age = 1; age < WATCHED_STEPS && step[age] > 0; age++) {
        rate = max_real(rate, step[age - 1] / step[age]);
    }
    rate = min_real(rate, SLOWEST_RATE);
    double size = 0; /* of the last step, had they all shrunk at that rate */
    for (int32_t age = WATCHED_STEPS - 1; age >= 0; age--) {
        size = max_real(size * rate, step[age]);
    }
    pcg->error[k] = size > 0 ? size / max_real(largest_x, size) * rate / (1 - rate) : 0;
    pcg->error[k] *= pcg->blindness;
}

EMCS_INTERNAL void pcg_restart(struct pcg *pcg) {
    double rr[LANES];
    vector_clear(pcg->env, (int64_t)pcg->rows * pcg->width, pcg->p);
    pcg_dot(pcg, pcg->r, pcg->r, rr);
    for (int32_t k = 0; k < pcg->width; k++) {
        pcg->alpha[k] = 0;
        pcg->rz[k] = 0;
        memset(pcg->step[k], 0, sizeof pcg->step[k]);
        pcg->exhausted[k] = EXHAUSTING_FALL * sqrt(rr[k]);
        pcg_judge(pcg, k, rr[k]);
    }
    pcg->lanczos_open = pcg->lanczos_steps == 0;
}

EMCS_INTERNAL void pcg_start(struct pcg *pcg) {
    memset(pcg->iterations, 0, sizeof pcg->iterations);
    pcg->lanczos_steps = 0;
    pcg_restart(pcg);
}

EMCS_INTERNAL void pcg_remeasure(struct pcg *pcg) {
    double rr[LANES];
    pcg_dot(pcg, pcg->r, pcg->r, rr);
    for (int32_t k = 0; k < pcg->width; k++) {
        if (pcg->state[k] == PCG_RUNNING) {
            pcg_judge(pcg, k, rr[k]);
        }
    }
}

EMCS_INTERNAL bool pcg_running(const struct pcg *pcg) {
    for (int32_t k = 0; k < pcg->width; k++) {
        if (pcg->state[k] == PCG_RUNNING) {
            return true;
        }
    }
    return false;
}

/* Whether vector k goes on, given a product that is positive for a sound operator. */
static bool pcg_accept(struct pcg *pcg, int32_t k, double product, enum pcg_state otherwise) {
    if (pcg->state[k] == PCG_RUNNING && !(is_finite(product) && product > 0)) {
        pcg->state[k] = otherwise;
    }
    return pcg->state[k] == PCG_RUNNING;
}

static void lanczos_record(struct pcg *pcg, double beta) {
    if (pcg->lanczos_open && pcg->state[0] == PCG_RUNNING &&
        pcg->lanczos_steps < lanczos_capacity(pcg->rows)) {
        pcg->lanczos[2 * pcg->lanczos_steps] = pcg->alpha[0];
        pcg->lanczos[2 * pcg->lanczos_steps + 1] = beta;
        pcg->lanczos_steps++;
    }
}

EMCS_INTERNAL void pcg_step(struct pcg *pcg) {
    double sums[LANES];
    struct pcg_job job = {.pass = PASS_TURN};

    pcg_apply(pcg, &pcg->preconditioner, pcg->r, sums);
    for (int32_t k = 0; k < pcg->width; k++) {
        if (pcg_accept(pcg, k, sums[k], PCG_BAD_PRECONDITIONER)) {
            job.beta[k] = pcg->rz[k] > 0 ? sums[k] / pcg->rz[k] : 0;
            pcg->rz[k] = sums[k];
        }
    }
    pcg_run(pcg, &job, NULL);
    double largest[2][LANES] = {{0}}; /* entry of p and of x */
    for (int32_t at = 0; at < piece_count(pcg->rows, PCG_PIECE) * 2 * LANES; at++) {
        double *most = &largest[at / LANES % 2][at % pcg->width];
        *most = max_real(*most, pcg->partial[at]);
    }

    pcg_apply(pcg, &pcg->matrix, pcg->p, sums);
    for (int32_t k = 0; k < pcg->width; k++) {
        pcg->alpha[k] = pcg_accept(pcg, k, sums[k], PCG_BAD_MATRIX) ? pcg->rz[k] / sums[k] : 0;
    }
    lanczos_record(pcg, job.beta[0]);

    job.pass = PASS_DESCEND;
    pcg_run(pcg, &job, sums);
    for (int32_t k = 0; k < pcg->width; k++) {
        if (pcg->state[k] == PCG_RUNNING) {
            pcg->iterations[k]++;
            pcg_estimate_error(pcg, k, largest[0][k], largest[1][k], sqrt(sums[k]) / pcg->norm[k]);
            pcg_judge(pcg, k, sums[k]);
        }
    }
}

EMCS_INTERNAL void pcg_finish(struct pcg *pcg) {
    struct pcg_job job = {.pass = PASS_TURN};
    pcg_run(pcg, &job, NULL);
    memset(pcg->alpha, 0, sizeof pcg->alpha);
}

/* The Lanczos matrix is L D L^T with d_k = 1 / alpha_k and l_k^2 = beta_(k+1). The pivots of its
 * shifted form, found without forming it, count the Ritz values below `shift`. */
static int32_t ritz_values_below(const struct pcg *pcg, double shift) {
    int32_t count = 0;
    double carry = -shift;
    for (int32_t k = 0; k < pcg->lanczos_steps; k++) {
        const double d = 1 / pcg->lanczos[2 * k];
        const double pivot = d + carry == 0 ? -DBL_EPSILON * d : d + carry;
        count += pivot < 0;
        if (k + 1 < pcg->lanczos_steps) {
            carry = d * pcg->lanczos[2 * k + 3] * (carry / pivot) - shift;
        }
    }
    return count;
}

/* Ritz value number `rank`, from 1, by bisection of its logarithm around the first pivot. */
static double ritz_value(const struct pcg *pcg, int32_t rank) {
    const double range = 0x1p100;
    double low = 1 / (pcg->lanczos[0] * range);
    double high = range / pcg->lanczos[0];
    while (high > low * (1 + 1e-10)) {
        const double middle = low * sqrt(high / low);
        if (ritz_values_below(pcg, middle) >= rank) {
            high = middle;
        } else {
            low = middle;
        }
    }
    return high;
}

EMCS_INTERNAL double pcg_condition(const struct pcg *pcg) {
    return pcg->lanczos_steps < 2 ? 1 : ritz_value(pcg, pcg->lanczos_steps) / ritz_value(pcg, 1);
}
