#include "coarse/transfer.h"

#include "linear/assembly.h"

struct chunk_reach {
    int32_t first, last, entries;
};

struct transfer_job {
    struct transfer p;
    int32_t chunk_rows;
    struct chunk_reach *reach;
    struct csr list; /* P^T */
    const struct network *a;
    double *unity; /* P 1 */
    double *leak;  /* A P 1 */
    struct accumulator *fine;
};

static void transfer_reach(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct transfer_job *job = context;
    const struct transfer p = job->p;
    const struct span rows = piece_span(chunk, job->chunk_rows, p.rows);
    struct chunk_reach reach = {INT32_MAX, -1, 0};
    const size_t end = transfer_index(piece_count(rows.end, LANES) * LANES);
    for (size_t at = transfer_index(rows.begin); at < end; at++) {
        const int32_t j = link_col(p.by_row[at]);
        reach.first = min_int(reach.first, j);
        reach.last = max_int(reach.last, j * (j < p.coarse_rows));
        reach.entries += j < p.coarse_rows;
    }
    job->reach[chunk] = reach;
}

EMCS_INTERNAL bool transfer_colour(struct env *env, const struct transfer *p,
                                   struct transfer_chunks *out) {
    struct arena scratch = arena_open(env);
    out->rows = max_int(piece_count(p->rows, MOST_CHUNKS * LANES) * LANES, ROWS_PER_PIECE / 2);
    const int32_t count = piece_count(p->rows, out->rows);
    struct transfer_job job = {.p = *p, .chunk_rows = out->rows};
    job.reach = NEW(&scratch, struct chunk_reach, count);
    uint64_t *neighbours = NEW_ZEROED(&scratch, uint64_t, count);
    if (!failed(env) && csr_fits(env, (int64_t)p->rows * ROW_SUPPORTS)) {
        run_pieces(env, count, transfer_reach, &job);
        out->entries = 0;
        for (int32_t c = 0; c < count; c++) {
            out->entries += job.reach[c].entries;
            for (int32_t d = 0; d < count; d++) {
                const bool meet = job.reach[c].first <= job.reach[d].last &&
                                  job.reach[d].first <= job.reach[c].last;
                neighbours[c] |= (uint64_t)meet << d;
            }
        }
        colouring_choose(count, neighbours, &out->colouring);
    }
    arena_release(&scratch);
    return !failed(env);
}

/* ptr[j + 1] is first the length of row j, then its start, and after the filling its end. Idle
 * links are not skipped but sent elsewhere, since a branch on them cannot be predicted. */
static ALWAYS_INLINE void list_chunk(const struct transfer_job *job, int32_t chunk, bool fill) {
    const struct transfer p = job->p;
    const struct csr list = job->list;
    const struct span rows = piece_span(chunk, job->chunk_rows, p.rows);
    int32_t idle_next[ROW_SUPPORTS] = {0};
    int32_t idle_col = 0;
    double idle_val = 0;
    int32_t *const cols[2] = {&idle_col, list.col};
    double *const vals[2] = {&idle_val, list.val};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            const uint64_t link = p.by_row[transfer_index(i) + (size_t)k * LANES];
            const bool real = link_col(link) < p.coarse_rows;
            int32_t *const counters[2] = {idle_next + k, list.ptr + 1 + real * link_col(link)};
            const int32_t at = *counters[real];
            *counters[real] = at + real;
            if (fill) {
                cols[real][at] = i;
                vals[real][at] = link_weight(link);
            }
        }
    }
}

static void list_count(void *job, int32_t chunk, int32_t worker) {
    (void)worker;
    list_chunk(job, chunk, false);
}

static void list_fill(void *job, int32_t chunk, int32_t worker) {
    (void)worker;
    list_chunk(job, chunk, true);
}

EMCS_INTERNAL void transfer_list(struct env *env, const struct transfer *p,
                                 const struct transfer_chunks *chunks, const struct csr *out) {
    struct transfer_job job = {.p = *p, .chunk_rows = chunks->rows, .list = *out};
    memset(out->ptr, 0, ((size_t)p->coarse_rows + 1) * sizeof *out->ptr);
    colouring_run(env, &chunks->colouring, false, list_count, &job);
    for (int32_t j = 0, start = 0; j < p->coarse_rows; j++) {
        const int32_t length = out->ptr[j + 1];
        out->ptr[j + 1] = start;
        start += length;
    }
    colouring_run(env, &chunks->colouring, false, list_fill, &job);
}

static void unity_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct transfer_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->p.rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const uint64_t *links = job->p.by_row + transfer_index(i);
        job->unity[i] =
            link_weight(links[0]) + link_weight(links[LANES]) + link_weight(links[2 * LANES]);
    }
}

/* Row j of (P^T A) P. Its sum is taken from A P 1, where the fluxes have cancelled exactly. */
static double galerkin_row(const void *context, int32_t j, int32_t worker, struct accumulator *to) {
    const struct transfer_job *job = context;
    const struct network a = *job->a;
    const struct csr list = job->list;
    struct accumulator fine = job->fine[worker];
    double row_sum = 0;
    for (int32_t m = list.ptr[j], end = list.ptr[j + 1], all = csr_entries(&list); m < end; m++) {
        const int32_t i = list.col[m];
        const double weight = list.val[m];
        network_fetch_listed(&a, list.col, m, all);
        PREFETCH_NEXT(job->leak + i);
        row_sum += weight * job->leak[i];
        for (int32_t q = a.begin[i], last = a.end[i]; q < last; q++) {
            PREFETCH_NEXT(fine.value + a.col[q]);
            accumulate(&fine, a.col[q], weight * a.val[q]);
        }
    }
    struct accumulator sum = *to;
    const uint64_t *by_row = job->p.by_row;
    for (int32_t m = 0; m < fine.count; m++) {
        const uint64_t *links = by_row + transfer_index(fine.list[m]);
        const double value = accumulator_take(&fine, m);
        transfer_fetch(by_row, min_int(fine.list[m] + LANES, a.rows - 1));
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            accumulate(&sum, link_col(links[k * LANES]), value * link_weight(links[k * LANES]));
        }
    }
    to->count = sum.count;
    return row_sum;
}

EMCS_INTERNAL bool transfer_galerkin(struct arena *keep, const struct network *a, bool as_flux,
                                     const struct transfer *p, const struct transfer_chunks *chunks,
                                     struct network *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct transfer_job job = {.p = *p, .a = a};
    struct network_product product;
    (void)csr_create(&scratch, p->coarse_rows, p->rows, chunks->entries, true, &job.list);
    job.leak = NEW(&scratch, double, a->rows);
    job.unity = NEW(&scratch, double, a->rows);
    if (network_product_create(&scratch, a, as_flux, &product)) {
        double energy = 0;
        transfer_list(env, p, chunks, &job.list);
        run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), unity_rows, &job);
        (void)network_apply(&product, 1, job.unity, job.leak, &energy);
        arena_drop(&scratch, job.unity);
        job.fine = accumulators_create(&scratch, a->rows);
        (void)network_assemble(keep, p->coarse_rows, galerkin_row, &job, out);
    }
    arena_release(&scratch);
    return !failed(env);
}
