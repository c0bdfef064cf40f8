#include "basis/sweeps.h"

#include "linear/columns.h"
#include "supports/rings.h"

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
    bool backward;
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
    const size_t bytes = (size_t)count * sizeof *work->col;
    if (count != work->normals_count || memcmp(work->col, work->normals_col, bytes) != 0) {
        for (ptrdiff_t mode = 0; mode < coarse->count; mode++) {
            for (int32_t k = 0; k < count; k++) {
                work->normals[mode * count + k] =
                    coarse->values[mode * job->phi.cols + work->col[k]];
            }
        }
        (void)columns_orthonormalize(count, coarse->count, work->normals, NULL);
        memcpy(work->normals_col, work->col, bytes);
        work->normals_count = count;
    }
    columns_remove(count, coarse->count, work->normals, work->step, NULL);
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
    const bool has_modes = !is_short && job->rule.coarse != NULL;
    if (has_modes) {
        step_keep_modes(job, count, work);
    }
    mean = has_modes ? 0 : mean / max_int(count, 1);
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
        relax_row(job, false, i, &job->work[worker], &energy, &gain);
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
    job->work = NEW_RECORDS(scratch, struct row_work, scratch->env->workers);
    for (int32_t worker = 0; job->work != NULL && worker < scratch->env->workers; worker++) {
        struct row_work *work = &job->work[worker];
        work->gradient = NEW_ZEROED(scratch, double, phi->cols);
        work->col = NEW(scratch, int32_t, 2 * widest);
        work->weight = NEW(scratch, double,
                           widest *(2 + (job->rule.coarse == NULL ? 0 : job->rule.coarse->count)));
        if (!failed(scratch->env)) {
            work->normals_col = work->col + widest;
            work->step = work->weight + widest;
            work->normals = work->step + widest;
        }
    }
    return !failed(scratch->env);
}

EMCS_INTERNAL int32_t sweeps_lower_energy(struct env *env, const struct flux_matrix *a,
                                          struct sweep_rule rule, const struct basis *phi) {
    struct arena scratch = arena_open(env);
    struct sweeps_job job = {.a = a, .phi = *phi, .rule = rule};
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
        gaining = gain > rule.least_gain * fabs(energy);
    }
    arena_release(&scratch);
    return sweeps;
}
