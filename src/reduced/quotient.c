#include "reduced/quotient.h"

#include "linear/assembly.h"
#include "supports/aggregate.h"

#include "base/vectors.h"

/* The owner counts as having at least this share of a star's links. That bounds by 2 how far the
 * coarse level overshoots, which it does where the medium is uniform and not at an island's rim. */
#define LEAST_OWNED 0.5

EMCS_INTERNAL bool quotient_aggregate(struct arena *keep, const struct flux_matrix *a,
                                      const struct colours *colours, struct schur *schur) {
    const int32_t blacks = star_padded(a->rows - colours->reds);
    int32_t *aggregate = schur->aggregate = NEW(keep, int32_t, blacks + 1);
    struct aggregates groups;
    if (!aggregates_in_boxes(keep->env, a, colours->box, &groups)) {
        aggregates_release(&groups);
        return false;
    }
    int32_t k = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        aggregate[k] = groups.of[i];
        k += !colours->is_red[i];
    }
    while (k < blacks) {
        aggregate[k++] = groups.count;
    }
    /* A group of red rows alone has no function, so the others are numbered again. */
    int32_t *number = memset(groups.of, 0, (size_t)(groups.count + 1) * sizeof *number);
    for (k = 0; k < blacks; k++) {
        number[aggregate[k]] = 1;
    }
    starts_from_lengths(groups.count + 1, number);
    for (k = 0; k < blacks; k++) {
        aggregate[k] = number[aggregate[k]];
    }
    schur->aggregates = number[groups.count];
    aggregates_release(&groups);
    return true;
}

/* The stars of a slice as the aggregates see them. A link that is idle has the aggregate -1. */
struct slice_ties {
    int32_t slots;
    int64_t aggregate[MOST_SLOTS][LANES];
    double weight[MOST_SLOTS][LANES];
    double sum[LANES];
};

static ALWAYS_INLINE void slice_ties(const struct schur *schur, int32_t slice,
                                     struct slice_ties *out) {
    const struct halves value = schur->stars->value;
    const struct slice_view view = slice_view(schur->stars, slice);
    out->slots = view.slots;
    for (int32_t lane = 0; lane < LANES; lane++) {
        out->sum[lane] = halves_get(value, view.sums + lane);
    }
    for (int32_t slot = 0; slot < view.slots; slot++) {
        int32_t aggregate[LANES];
        prefetch_past(value.upper + view.weights + slot * LANES, STREAM_AHEAD);
        prefetch_past(value.lower + view.weights + slot * LANES, STREAM_AHEAD);
        if (view.runs_on) {
            memcpy(aggregate, schur->aggregate + view.col[slot], sizeof aggregate);
        }
        for (int32_t lane = 0; !view.runs_on && lane < LANES; lane++) {
            aggregate[lane] = schur->aggregate[view.col[slot * LANES + lane]];
        }
        for (int32_t lane = 0; lane < LANES; lane++) {
            const double weight = halves_get(value, view.weights + slot * LANES + lane);
            out->weight[slot][lane] = weight;
            out->aggregate[slot][lane] = aggregate[lane] | -(int64_t)(weight == 0);
        }
    }
}

/* What one link adds to the coupling of two aggregates. */
struct coarse_tie {
    int32_t later, earlier;
    uint32_t weight; /* its upper half */
};

/* The ties from one chunk of stars, or from the black pairs. */
struct tie_list {
    struct coarse_tie *ties;
    ptrdiff_t count;
    struct basis_totals totals;
};

struct quotient_job {
    const struct schur *schur;
    struct tie_list *lists;
    double *row_sum;
    /* The ties by their later aggregate. `next` holds their numbers, then where the next one goes,
     * and so at last their ends. */
    int32_t *next, *earlier;
    uint32_t *weight;
};

/* Couples two different aggregates. One that is none adds to the row sum of the other. */
static ALWAYS_INLINE void quotient_tie(const struct quotient_job *job, struct tie_list *list,
                                       int32_t one, int32_t other, double weight) {
    const struct coarse_tie tie = {max_int(one, other), min_int(one, other), upper_half(weight)};
    if (tie.later == job->schur->aggregates) {
        job->row_sum[tie.earlier] += weight;
    } else {
        job->next[tie.later]++;
        list->ties[list->count++] = tie;
    }
}

#define KERNELS "reduced/quotient.inc"
#include "base/simd/each.inc"

static struct span chunk_slices(const struct schedule *schedule, int32_t chunk) {
    const struct span steps = chunk_steps(schedule, chunk);
    return (struct span){steps.begin * (STAR_BLOCK / LANES), steps.end * (STAR_BLOCK / LANES)};
}

static void list_chunk_ties(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct quotient_job *job = context;
    DISPATCH(job->schur->env->simd, tie_slices)
    (job, chunk_slices(&job->schur->schedule, chunk), &job->lists[chunk]);
}

static void sort_chunk_ties(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct quotient_job job = *(const struct quotient_job *)context;
    const struct tie_list list = job.lists[chunk];
    for (ptrdiff_t k = 0; k < list.count; k++) {
        const int32_t at = job.next[list.ties[k].later]++;
        job.earlier[at] = list.ties[k].earlier;
        job.weight[at] = list.ties[k].weight;
    }
}

/* What the black rows add by themselves. */
static void quotient_add_blacks(const struct quotient_job *job, struct tie_list *list) {
    const struct schur *schur = job->schur;
    const struct stars *stars = schur->stars;
    struct basis_totals totals = {0, 0};
    for (int32_t k = 0; k < stars->blacks; k++) {
        if (schur->aggregate[k] < schur->aggregates) {
            job->row_sum[schur->aggregate[k]] += halves_get(stars->black_sum, k);
            totals.energy += halves_get(stars->black_sum, k);
            totals.entries++;
        }
    }
    for (int32_t k = 0; k < stars->pair_count; k++) {
        const struct black_pair pair = stars->pair[k];
        const int32_t one = schur->aggregate[pair.black[0]];
        const int32_t other = schur->aggregate[pair.black[1]];
        if (one != other) {
            quotient_tie(job, list, one, other, pair.weight);
            totals.energy += (1 + (max_int(one, other) < schur->aggregates)) * pair.weight;
        }
    }
    for (int32_t part = 0; part < schur->floating.rows; part++) {
        const int32_t k = schur->floating.col[schur->floating.ptr[part]];
        job->row_sum[schur->aggregate[k]] += 1 / real_of_half(schur->inverse_diagonal[k]);
    }
    list->totals = totals;
}

/* Gives each list room for all its links, but for one of each star, which stays with the owner. */
static void lists_create(struct arena *keep, struct quotient_job *job) {
    const struct stars *stars = job->schur->stars;
    const int32_t chunks = job->schur->schedule.colouring.count;
    job->lists = NEW_RECORDS(keep, struct tie_list, chunks + 1);
    for (int32_t chunk = 0; job->lists != NULL && chunk <= chunks; chunk++) {
        const struct span slices =
            chunk < chunks ? chunk_slices(&job->schur->schedule, chunk) : (struct span){0, 0};
        int64_t room = chunk < chunks ? 0 : stars->pair_count;
        for (int32_t slice = slices.begin; slice < slices.end; slice++) {
            room += LANES * max_int(slice_view(stars, slice).slots - 1, 0);
        }
        job->lists[chunk].ties = NEW_WORDS(keep, struct coarse_tie, room);
    }
}

static double tied_row(const void *context, int32_t row, int32_t worker, struct accumulator *to) {
    (void)worker;
    const struct quotient_job *job = context;
    struct accumulator sum = *to;
    for (int32_t p = row == 0 ? 0 : job->next[row - 1], end = job->next[row]; p < end; p++) {
        accumulate(&sum, job->earlier[p], -real_of_half(job->weight[p]));
    }
    to->count = sum.count;
    return job->row_sum[row];
}

EMCS_INTERNAL bool quotient_matrix(struct arena *keep, const struct schur *schur,
                                   struct flux_matrix *out, struct basis_totals *totals) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct arena list_memory = scratch;
    const struct colouring *colouring = &schur->schedule.colouring;
    struct quotient_job job = {.schur = schur};
    int64_t ties = 0;
    job.next = NEW_ZEROED(&scratch, int32_t, schur->aggregates);
    job.row_sum = NEW_ZEROED(&scratch, double, schur->aggregates + 1);
    lists_create(&list_memory, &job);
    if (!failed(env)) {
        colouring_run(env, colouring, false, list_chunk_ties, &job);
        quotient_add_blacks(&job, &job.lists[colouring->count]);
        for (int32_t chunk = 0; chunk <= colouring->count; chunk++) {
            ties += job.lists[chunk].count;
            totals->entries += job.lists[chunk].totals.entries;
            totals->energy += job.lists[chunk].totals.energy;
        }
    }
    job.earlier = NEW(&scratch, int32_t, ties);
    job.weight = NEW(&scratch, uint32_t, ties);
    if (!failed(env)) {
        starts_from_lengths(schur->aggregates, job.next);
        colouring_run(env, colouring, false, sort_chunk_ties, &job);
        sort_chunk_ties(&job, colouring->count, 0);
    }
    arena_release(&list_memory);
    const bool done = !failed(env) && flux_assemble(keep, schur->aggregates, tied_row, &job, out);
    arena_release(&scratch);
    return done;
}

/* Counts or stores one value of function j, whose end so far is ptr[j + 1]. */
static void basis_note(const struct csr *out, bool fills, int32_t j, int32_t row, double value) {
    if (fills) {
        out->col[out->ptr[j + 1]] = row;
        out->val[out->ptr[j + 1]] = value;
    }
    out->ptr[j + 1]++;
}

static void basis_note_star(const struct slice_ties *star, int32_t lane, int32_t row,
                            const struct csr *out, bool fills) {
    for (int32_t slot = 0; slot < star->slots; slot++) {
        const int64_t j = star->aggregate[slot][lane];
        bool is_first = j >= 0 && j < out->rows;
        double pull = 0;
        double diagonal = star->sum[lane];
        for (int32_t other = 0; other < star->slots; other++) {
            is_first &= other >= slot || star->aggregate[other][lane] != j;
            pull += star->aggregate[other][lane] == j ? star->weight[other][lane] : 0;
            diagonal += star->weight[other][lane];
        }
        if (is_first) {
            basis_note(out, fills, (int32_t)j, row, pull / diagonal);
        }
    }
}

static void basis_note_all(const struct schur *schur, const struct csr *out, bool fills) {
    const struct stars *stars = schur->stars;
    for (int32_t k = 0; k < stars->blacks; k++) {
        if (schur->aggregate[k] < schur->aggregates) {
            basis_note(out, fills, schur->aggregate[k], stars->row[k], 1);
        }
    }
    for (int32_t slice = 0; slice < stars->reds / LANES; slice++) {
        struct slice_ties ties;
        slice_ties(schur, slice, &ties);
        for (int32_t lane = 0; lane < LANES; lane++) {
            basis_note_star(&ties, lane, stars->row[stars->blacks + slice * LANES + lane], out,
                            fills);
        }
    }
}

EMCS_INTERNAL void quotient_list_basis(const struct schur *schur, const struct csr *out) {
    memset(out->ptr, 0, ((size_t)out->rows + 1) * sizeof *out->ptr);
    basis_note_all(schur, out, false);
    starts_from_lengths(out->rows, out->ptr + 1);
    basis_note_all(schur, out, true);
}
