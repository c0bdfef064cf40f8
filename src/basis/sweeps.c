#include "basis/sweeps.h"

#include "linear/assembly.h"
#include "linear/columns.h"
#include "supports/rings.h"

#include "base/vectors.h"

#define KERNELS "basis/sweeps.inc"
#include "base/simd/each.inc"

/* A row chooses no function whose weight would be smaller. Less fills the coarse matrix. */
#define LEAST_WEIGHT 0.01

/* A row with an idle entry joins a support of the second ring, if one neighbour with this share of
 * the diagonal pulls it there by a third of that. Lower shares fill the coarse matrices of 3D
 * grids. */
#define LINE_SHARE 0.3

/* What one worker needs for the row at hand. */
struct row_work {
    double *gradient; /* by column; only the row's own entries are ever read */
    int32_t *col;
    double *weight, *step;
    double *normals;                     /* of the constraint, orthonormal */
    int32_t *normals_col, normals_count; /* the columns that they were found for */
};

struct sweeps_job {
    const struct flux_matrix *a;
    struct basis phi;
    struct sweep_rule rule;
    enum simd simd;
    bool backward;
    struct accumulator *pulls; /* for each worker, if rows choose */
    int32_t chunk_rows;
    struct row_work *work;
    struct span *neighbours; /* of each chunk */
    double *gain, *energy;   /* the same */
};

/* Along a line of strong couplings, one ring is too steep a ramp. Returns the function of the
 * second ring that pulls row i most, or its own if none does. */
static ALWAYS_INLINE int32_t second_ring(const struct sweeps_job *job, int32_t i,
                                         const int32_t *col) {
    const struct flux_matrix *a = job->a;
    const double strong = LINE_SHARE * a->diagonal[i];
    double best = strong / 3 * SHORT_ONE;
    int32_t found = col[0];
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        for (int32_t k = 1; - a->val[p] > strong && k < SHORT_WIDTH; k++) {
            const ptrdiff_t at = basis_first(&job->phi, true, a->col[p]) + k * LANES;
            const double pull = -a->val[p] * job->phi.short_weight[at];
            const int32_t j = job->phi.col[at];
            if (pull > best && j != col[0] && j != col[1]) {
                best = pull;
                found = j;
            }
        }
    }
    return found;
}

/* Takes out of the step what would change Phi B_c. The rows of one node share their normals. */
static void step_keep_modes(const struct sweeps_job *job, int32_t count, struct row_work *work) {
    const struct modes *coarse = job->rule.coarse;
    const ptrdiff_t block = job->rule.block;
    const int32_t length = count * job->rule.block;
    const size_t bytes = (size_t)count * sizeof *work->col;
    if (count != work->normals_count || memcmp(work->col, work->normals_col, bytes) != 0) {
        for (ptrdiff_t mode = 0; mode < coarse->count; mode++) {
            for (int32_t k = 0; k < count; k++) {
                memcpy(work->normals + mode * length + k * block,
                       coarse->values + (mode * job->phi.cols + work->col[k]) * block,
                       (size_t)block * sizeof *work->normals);
            }
        }
        (void)columns_orthonormalize(length, coarse->count, work->normals, NULL);
        memcpy(work->normals_col, work->col, bytes);
        work->normals_count = count;
    }
    columns_remove(length, coarse->count, work->normals, work->step, NULL);
}

/* The step of relax_row, on entries of several weights. */
static void relax_block_row(const struct sweeps_job *job, int32_t i, struct row_work *work,
                            double *energy, double *gain) {
    const struct basis *phi = &job->phi;
    const ptrdiff_t block = job->rule.block;
    const ptrdiff_t first = basis_first(phi, false, i);
    const double diagonal = job->a->diagonal[i];
    int32_t count = 0;
    for (; count < basis_width(phi, false, i) &&
           (count == 0 || phi->col[first + count * LANES] != work->col[0]);
         count++) {
        work->col[count] = phi->col[first + count * LANES];
        memset(work->gradient + work->col[count] * block, 0, (size_t)block * sizeof(double));
    }
    if (count < 2 && job->rule.least_gain == 0) {
        return; /* no one asks for its energy */
    }
    DISPATCH(job->simd, gradient_add_blocks)(job->a, phi, block, i, work->gradient);
    for (ptrdiff_t k = 0; k < count; k++) {
        const double *weight = phi->weight + (first + k * LANES) * block;
        for (ptrdiff_t l = 0; l < block; l++) {
            const double slope = work->gradient[work->col[k] * block + l] + diagonal * weight[l];
            *energy += slope * weight[l];
            work->step[k * block + l] = slope;
        }
    }
    if (count < 2 || !(diagonal > 0)) {
        return; /* within one support, the constraint leaves no freedom */
    }
    step_keep_modes(job, count, work);
    *gain += column_dot(count * job->rule.block, work->step, work->step) / diagonal;
    for (ptrdiff_t k = 0; k < count; k++) {
        for (ptrdiff_t l = 0; l < block; l++) {
            phi->weight[(first + k * LANES) * block + l] -=
                work->step[k * block + l] * (1 / diagonal);
        }
    }
}

/* The step of relax_row on all functions that reach the neighbours of row i. The row keeps its
 * first function and the largest others, which share out what the rest would have had. */
static void relax_choosing_row(const struct sweeps_job *job, int32_t i, struct accumulator sum) {
    const struct flux_matrix *a = job->a;
    const struct basis phi = job->phi;
    const int32_t width = basis_width(&phi, false, i);
    int32_t *col = phi.col + basis_first(&phi, false, i);
    double *weight = phi.weight + basis_first(&phi, false, i);
    if (!(a->diagonal[i] > 0)) {
        return;
    }
    const double unit = -1 / a->diagonal[i];
    accumulate(&sum, col[0], 0);
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        ptrdiff_t at = basis_first(&phi, false, a->col[p]);
        for (int32_t k = 0; k < width && (k == 0 || phi.weight[at] != 0); k++, at += LANES) {
            accumulate(&sum, phi.col[at], unit * a->val[p] * phi.weight[at]);
        }
    }
    double lost = 0;
    int32_t count = 1;
    weight[0] = accumulator_take(&sum, 0);
    for (int32_t m = 1; m < sum.count; m++) {
        const double value = accumulator_take(&sum, m);
        const bool full = count == width;
        if (fabs(value) <= (full ? fabs(weight[(count - 1) * LANES]) : LEAST_WEIGHT)) {
            lost += value;
            continue;
        }
        lost += full ? weight[--count * LANES] : 0;
        int32_t k = count++;
        for (; k > 1 && fabs(weight[(k - 1) * LANES]) < fabs(value); k--) {
            col[k * LANES] = col[(k - 1) * LANES];
            weight[k * LANES] = weight[(k - 1) * LANES];
        }
        col[k * LANES] = sum.list[m];
        weight[k * LANES] = value;
    }
    for (int32_t k = 0; k < width; k++) {
        col[k * LANES] = k < count ? col[k * LANES] : col[0];
        weight[k * LANES] = k < count ? weight[k * LANES] + lost / count : 0;
    }
}

/* One step on row i. With full weights it adds to the energy that it finds, and to the gain. */
static ALWAYS_INLINE void relax_row(const struct sweeps_job *job, bool is_short, int32_t i,
                                    struct row_work *work, double *energy, double *gain) {
    const struct flux_matrix *a = job->a;
    const struct basis *phi = &job->phi;
    const ptrdiff_t first = basis_first(phi, is_short, i);
    const int32_t width = basis_width(phi, is_short, i);
    const bool fixed = (job->rule.is_root != NULL && job->rule.is_root[i]) || !(a->diagonal[i] > 0);
    int32_t *col = work->col;
    double *weight = work->weight;
    double *gradient = work->gradient;
    int32_t count = 0;
    double total = 0;
    for (int32_t k = 0; k < width; k++) {
        col[k] = phi->col[first + k * LANES];
        total += weight[k] = basis_weight(phi, is_short, first + k * LANES);
        count += k == 0 || col[k] != col[0];
    }
    if (is_short && count < SHORT_WIDTH) {
        const int32_t further = second_ring(job, i, col);
        col[1] = count == 1 ? further : col[1];
        col[2] = count == 2 ? further : col[2];
        count += further != col[0];
    }
    if (is_short && (fixed || count == 1)) {
        return;
    }

    for (int32_t k = 0; k < width; k++) {
        gradient[col[k]] = 0;
    }
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const double value = a->val[p];
        ptrdiff_t at = basis_first(phi, is_short, a->col[p]);
        UNROLL_BY_4
        for (int32_t k = basis_width(phi, is_short, a->col[p]); k > 0; k--, at += LANES) {
            gradient[phi->col[at]] += value * basis_weight(phi, is_short, at);
        }
    }
    const double reciprocal = fixed ? 0 : 1 / a->diagonal[i];
    double mean = 0;
    for (int32_t k = 0; k < width; k++) {
        const double slope = value_if(k < count, gradient[col[k]] + a->diagonal[i] * weight[k]);
        *energy += slope * weight[k];
        mean += work->step[k] = slope * reciprocal;
    }
    mean /= max_int(count, 1);
    for (int32_t k = 0; k < width; k++) {
        const double step = value_if(k < count, work->step[k] - mean);
        *gain += a->diagonal[i] * step * step;
        weight[k] -= step;
    }

    if (is_short) {
        short_row_store(phi, first, col, weight, (int32_t)total);
    }
    for (int32_t k = 0; !is_short && k < count; k++) {
        phi->weight[first + k * LANES] = weight[k];
    }
}

static void relax_short_chunk(void *context, int32_t chunk, int32_t worker) {
    const struct sweeps_job *job = context;
    const struct span rows = piece_span(chunk, job->chunk_rows, job->a->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        int32_t col[SHORT_WIDTH];
        double weight[SHORT_WIDTH];
        double step[SHORT_WIDTH];
        double unused = 0;
        struct row_work work = {
            .gradient = job->work[worker].gradient, .col = col, .weight = weight, .step = step};
        flux_prefetch(job->a, i);
        relax_row(job, true, i, &work, &unused, &unused);
    }
}

static void relax_chunk(void *context, int32_t chunk, int32_t worker) {
    struct sweeps_job *job = context;
    const struct span rows = piece_span(chunk, job->chunk_rows, job->a->rows);
    double energy = 0;
    double gain = 0;
    for (int32_t turn = 0; turn < rows.end - rows.begin; turn++) {
        const int32_t i = job->backward ? rows.end - 1 - turn : rows.begin + turn;
        if (job->rule.coarse != NULL) {
            relax_block_row(job, i, &job->work[worker], &energy, &gain);
        } else if (job->rule.chooses) {
            relax_choosing_row(job, i, job->pulls[worker]);
        } else {
            relax_row(job, false, i, &job->work[worker], &energy, &gain);
        }
    }
    job->energy[chunk] = energy;
    job->gain[chunk] = gain;
}

static void find_neighbours(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    struct sweeps_job *job = context;
    const struct flux_matrix *a = job->a;
    const struct span rows = piece_span(chunk, job->chunk_rows, a->rows);
    struct span reach = rows;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        prefetch_past(a->col + a->begin[i], STREAM_AHEAD);
        for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
            reach.begin = min_int(reach.begin, a->col[p]);
            reach.end = max_int(reach.end, a->col[p] + 1);
        }
    }
    job->neighbours[chunk] = reach;
}

static bool sweeps_take_work(struct arena *scratch, struct sweeps_job *job) {
    const struct basis *phi = &job->phi;
    int64_t widest = 0;
    for (int32_t i = 0; !basis_is_short(phi) && i < phi->rows; i += LANES) {
        widest = max_int((int32_t)widest, basis_width(phi, false, i));
    }
    const int64_t block = max_int(job->rule.block, 1);
    job->pulls = job->rule.chooses ? accumulators_create(scratch, phi->cols, 1) : NULL;
    job->work = NEW_RECORDS(scratch, struct row_work, scratch->env->workers);
    for (int32_t worker = 0; job->work != NULL && worker < scratch->env->workers; worker++) {
        struct row_work *work = &job->work[worker];
        work->gradient = NEW_ZEROED(scratch, double, block * phi->cols);
        work->col = NEW(scratch, int32_t, 2 * widest);
        work->weight =
            NEW(scratch, double,
                block *widest *(2 + (job->rule.coarse == NULL ? 0 : job->rule.coarse->count)));
        if (!failed(scratch->env)) {
            work->normals_col = work->col + widest;
            work->step = work->weight + widest;
            work->normals = work->step + block * widest;
        }
    }
    return !failed(scratch->env);
}

EMCS_INTERNAL int32_t sweeps_lower_energy(struct env *env, const struct flux_matrix *a,
                                          struct sweep_rule rule, const struct basis *phi) {
    struct arena scratch = arena_open(env);
    struct sweeps_job job = {.a = a, .phi = *phi, .rule = rule, .simd = env->simd};
    job.chunk_rows = piece_count(a->rows, chunk_count(flux_entries(a)));
    const int32_t chunks = piece_count(a->rows, job.chunk_rows);
    struct colouring colouring;
    job.neighbours = NEW(&scratch, struct span, chunks);
    job.gain = NEW_ZEROED(&scratch, double, chunks);
    job.energy = NEW_ZEROED(&scratch, double, chunks);
    if (!sweeps_take_work(&scratch, &job) || failed(env)) {
        arena_release(&scratch);
        return 0;
    }
    run_pieces(env, chunks, find_neighbours, &job);
    colouring_of_ranges(chunks, job.neighbours, &colouring);
    int32_t sweeps = 0;
    for (bool gaining = true; gaining && sweeps < rule.most; sweeps++) {
        job.backward = sweeps % 2 == 1;
        colouring_run(env, &colouring, job.backward,
                      basis_is_short(phi) ? relax_short_chunk : relax_chunk, &job);
        double energy = 0;
        double gain = 0;
        for (int32_t chunk = 0; chunk < chunks; chunk++) {
            energy += job.energy[chunk];
            gain += job.gain[chunk];
        }
        gaining = rule.chooses || gain > rule.least_gain * fabs(energy);
    }
    arena_release(&scratch);
    return sweeps;
}
