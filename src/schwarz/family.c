#include "schwarz/family.h"

#include "linear/sets.h"

/* Fewer members than this are solved one by one: idle lanes would cost memory and its traffic. */
enum { MIN_BATCH_MEMBERS = 4 };

/* The scratch of one worker. */
struct family_scratch {
    struct csr matrix;
    double *work;
    int32_t *links;
};

struct family_job {
    struct env *env;
    const struct local_matrices *matrices;
    struct family_choice choice;
    struct family *family;
    int32_t first_batch; /* those before it are shared */
    struct shape_table table;
    int32_t *shape_of; /* for each set; -1 if it needs no new factor */
    struct family_scratch *scratches;
    struct bad_pivot *bad; /* for each new batch */
};

static int32_t family_colour(const struct family_job *job, int32_t j) {
    return job->choice.colour == NULL ? 0 : job->choice.colour[j];
}

static struct csr family_assemble(const struct family_job *job, int32_t j, int32_t worker,
                                  bool with_values) {
    struct csr a = job->scratches[worker].matrix;
    a.rows = a.cols = csr_row_length(job->matrices->sets, j);
    a.val = with_values ? a.val : NULL;
    job->matrices->assemble(job->matrices->self, j, worker, &a);
    return a;
}

static bool family_find_shapes(struct family_job *job) {
    const struct csr *sets = job->matrices->sets;
    const struct family_choice *choice = &job->choice;
    for (int32_t j = 0; j < sets->rows && !failed(job->env); j++) {
        if (csr_row_length(sets, j) > 0 && (choice->wanted == NULL || choice->wanted[j]) &&
            (choice->shared == NULL || choice->shared->batch_of[j] < 0)) {
            const struct csr pattern = family_assemble(job, j, 0, false);
            job->shape_of[j] = shape_table_find(&job->table, &pattern);
        }
    }
    return !failed(job->env);
}

/* Cuts `count` members of one shape and colour into batches, and returns how many. Stores them
 * unless `batches` is NULL. */
static int32_t cut_batches(const struct shape *shape, int32_t colour, int32_t count,
                           const int32_t *members, struct batch *batches) {
    int32_t made = 0;
    for (int32_t k = 0; k < count; made++) {
        const int32_t width = shape->plan == NULL && count - k >= MIN_BATCH_MEMBERS ? LANES : 1;
        struct batch batch = {shape, width, min_int(width, count - k), colour, {0}, NULL};
        memcpy(batch.member, members + k, (size_t)batch.count * sizeof *members);
        k += batch.count;
        if (batches != NULL) {
            batches[made] = batch;
        }
    }
    return made;
}

/* As cut_batches, for a list of members in which those of one shape and colour are adjacent. */
static int32_t cut_all_batches(const struct family_job *job, int32_t count, const int32_t *members,
                               struct batch *batches) {
    int32_t made = 0;
    for (int32_t begin = 0, end = 0; begin < count; begin = end) {
        const int32_t shape = job->shape_of[members[begin]];
        const int32_t colour = family_colour(job, members[begin]);
        while (end < count && job->shape_of[members[end]] == shape &&
               family_colour(job, members[end]) == colour) {
            end++;
        }
        made += cut_batches(job->table.known[shape].shape, colour, end - begin, members + begin,
                            batches == NULL ? NULL : batches + made);
    }
    return made;
}

/* Lists the new members by shape, then colour, then number, and returns how many. */
static int32_t family_sort_members(struct arena *scratch, const struct family_job *job,
                                   int32_t *members) {
    const int32_t sets = job->matrices->sets->rows;
    int32_t *next = NEW_ZEROED(scratch, int32_t, (int64_t)job->table.count + 1);
    int32_t *colours = NEW(scratch, int32_t, sets);
    double *numbers = NEW(scratch, double, sets);
    if (failed(job->env)) {
        return 0;
    }
    for (int32_t j = 0; j < sets; j++) {
        next[job->shape_of[j] + 1]++;
    }
    const int32_t count = (int32_t)offsets_from_lengths(job->table.count, next);
    for (int32_t j = 0; j < sets; j++) {
        if (job->shape_of[j] >= 0) {
            const int32_t at = next[job->shape_of[j]]++;
            colours[at] = family_colour(job, j);
            numbers[at] = j;
        }
    }
    for (int32_t s = 0, begin = 0; s < job->table.count; begin = next[s++]) {
        sort_entries(next[s] - begin, colours + begin, numbers + begin);
    }
    for (int32_t k = 0; k < count; k++) {
        members[k] = (int32_t)numbers[k];
    }
    return count;
}

static bool family_form_batches(struct arena *keep, struct arena *scratch, struct family_job *job) {
    struct family *family = job->family;
    const struct family *shared = job->choice.shared;
    int32_t *members = NEW(scratch, int32_t, job->matrices->sets->rows);
    const int32_t count = family_sort_members(scratch, job, members);
    job->first_batch = shared == NULL ? 0 : shared->batch_count;
    family->batch_count = job->first_batch + cut_all_batches(job, count, members, NULL);
    family->batches = NEW_RECORDS(keep, struct batch, family->batch_count);
    family->batch_of = arena_take_filled(keep, job->matrices->sets->rows, -1);
    if (failed(job->env)) {
        return false;
    }
    cut_all_batches(job, count, members, family->batches + job->first_batch);
    for (int32_t b = 0; b < family->batch_count; b++) {
        struct batch *batch = &family->batches[b];
        if (b < job->first_batch) {
            *batch = shared->batches[b];
        }
        for (int32_t lane = 0; lane < batch->count; lane++) {
            family->batch_of[batch->member[lane]] = b;
        }
        const struct factor_plan *plan = batch->shape->plan;
        if (plan != NULL && plan->solve_work > family->solve_work) {
            family->solve_work = plan->solve_work;
        }
    }
    return true;
}

/* In whole vectors, which keeps the next batch aligned. */
static int64_t batch_storage(const struct batch *batch) {
    return (batch->shape->storage * batch->width + LANES - 1) / LANES * LANES;
}

static bool family_take_storage(struct arena *keep, struct arena *scratch, struct family_job *job) {
    const struct family *family = job->family;
    int64_t storage = 0;
    int64_t work = 0;
    for (int32_t b = job->first_batch; b < family->batch_count; b++) {
        const struct batch *batch = &family->batches[b];
        const struct shape *shape = batch->shape;
        const int64_t need = shape->plan == NULL
                                 ? (int64_t)shape->rows * batch->width
                                 : shape->plan->factor_work / (int64_t)sizeof(double) + 1;
        work = need > work ? need : work;
        storage += batch_storage(batch);
    }
    double *values = NEW(keep, double, storage);
    job->bad = NEW(scratch, struct bad_pivot, family->batch_count - job->first_batch);
    for (int32_t worker = 0; worker < job->env->workers; worker++) {
        job->scratches[worker].work = NEW(scratch, double, work);
        job->scratches[worker].links = NEW(scratch, int32_t, 3 * (int64_t)family->max_rows);
    }
    for (int32_t b = job->first_batch; b < family->batch_count && !failed(job->env); b++) {
        family->batches[b].values = values;
        values += batch_storage(&family->batches[b]);
    }
    return !failed(job->env);
}

/* Puts each member's matrix in its lane, and the identity in the idle ones. */
static void batch_fill(const struct family_job *job, const struct batch *batch, int32_t worker) {
    const struct shape *shape = batch->shape;
    const int32_t *slot = job->table.known[job->shape_of[batch->member[0]]].slot;
    const int64_t width = batch->width;
    memset(batch->values, 0, (size_t)batch_storage(batch) * sizeof *batch->values);
    for (int32_t lane = 0; lane < batch->count; lane++) {
        const struct csr a = family_assemble(job, batch->member[lane], worker, true);
        for (int32_t p = 0; p < a.ptr[a.rows]; p++) {
            if (slot[p] >= 0) {
                batch->values[slot[p] * width + lane] = a.val[p];
            }
        }
    }
    for (int32_t lane = batch->count; lane < width; lane++) {
        for (int32_t c = 0; c < shape->rows; c++) {
            batch->values[shape->columns.start[c] * width + lane] = 1;
        }
    }
}

static struct bad_pivot batch_first_bad_pivot(const struct batch *batch, const double *pivots) {
    for (int64_t at = 0; at < (int64_t)batch->shape->rows * batch->width; at++) {
        if (!is_finite(pivots[at]) || pivots[at] < DBL_MIN) {
            struct bad_pivot bad = {batch->member[at % batch->width], 0};
            while (batch->shape->position[bad.row] != at / batch->width) {
                bad.row++;
            }
            return bad;
        }
    }
    return (struct bad_pivot){-1, -1};
}

static void batch_factor(void *self, int32_t piece, int32_t worker) {
    const struct family_job *job = self;
    enum simd simd = job->env->simd;
    const struct batch *batch = &job->family->batches[job->first_batch + piece];
    const struct family_scratch *own = &job->scratches[worker];
    if (batch->shape->plan != NULL) {
        const struct csr a = family_assemble(job, batch->member[0], worker, true);
        const int32_t row =
            factor_compute(simd, batch->shape->plan, &a, 0, batch->values, own->work);
        job->bad[piece] = (struct bad_pivot){row < 0 ? -1 : batch->member[0], row};
        return;
    }
    batch_fill(job, batch, worker);
    simplicial_factor(simd, &batch->shape->columns, batch->width, batch->values, own->work,
                      own->links);
    job->bad[piece] = batch_first_bad_pivot(batch, own->work);
}

EMCS_INTERNAL bool family_factor(struct arena *keep, const struct local_matrices *matrices,
                                 const struct family_choice *choice, struct family *out,
                                 struct bad_pivot *bad) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const struct csr *sets = matrices->sets;
    struct family_job job = {.env = env, .matrices = matrices, .family = out};
    if (choice != NULL) {
        job.choice = *choice;
    }
    *out = (struct family){.max_rows = csr_longest_row(sets)};
    *bad = (struct bad_pivot){-1, -1};
    job.shape_of = arena_take_filled(&scratch, sets->rows, -1);
    job.scratches = NEW_RECORDS(&scratch, struct family_scratch, env->workers);
    for (int32_t worker = 0; worker < env->workers && !failed(env); worker++) {
        csr_create(&scratch, out->max_rows, out->max_rows, matrices->max_entries, true,
                   &job.scratches[worker].matrix);
    }
    if (shape_table_create(keep, &scratch, sets->rows, &job.table) && family_find_shapes(&job) &&
        family_form_batches(keep, &scratch, &job) && family_take_storage(keep, &scratch, &job)) {
        const int32_t pieces = out->batch_count - job.first_batch;
        run_pieces(env, pieces, batch_factor, &job);
        for (int32_t piece = 0; piece < pieces && bad->member < 0; piece++) {
            *bad = job.bad[piece];
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL void batch_solve(enum simd simd, const struct batch *batch, double *x, double *work) {
    if (batch->shape->plan != NULL) {
        factor_solve(simd, batch->shape->plan, batch->values, 1, x, work);
    } else {
        simplicial_solve(simd, &batch->shape->columns, batch->width, batch->values, x);
    }
}
