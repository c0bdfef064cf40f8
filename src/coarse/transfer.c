#include "coarse/transfer.h"

#include "linear/assembly.h"

struct galerkin_job {
    const struct network *a;
    const struct slice_layout *layout;
    const struct transfer *p;
    double *unity; /* P 1 */
    double *leak;  /* A P 1 */
    struct accumulator *fine;
};

EMCS_INTERNAL bool transfer_transpose(struct arena *keep, const struct slice_layout *layout,
                                      struct transfer *p, int32_t *entries) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const int32_t count = p->coarse_rows;
    int32_t *start = p->by_function.start = NEW(keep, int32_t, count + 1);
    int32_t *next = NEW_ZEROED(&scratch, int32_t, count + SPARE_COLUMNS);
    if (failed(env) || !csr_fits(env, (int64_t)p->rows * ROW_SUPPORTS + (int64_t)count * LANES)) {
        arena_release(&scratch);
        return false;
    }
    const uint64_t *by_row = p->by_row;
    for (size_t at = 0; at < (size_t)piece_count(p->rows, LANES) * LANES * ROW_SUPPORTS; at++) {
        next[link_col(by_row[at])] += by_row[at] >> 32 != 0;
    }
    *entries = start[0] = 0;
    for (int32_t j = 0; j < count; j++) {
        *entries += next[j];
        start[j + 1] = start[j] + piece_count(next[j], LANES);
        next[j] = start[j] * LANES;
    }
    const int32_t spare = start[count] * LANES;
    uint64_t *links = p->by_function.links = NEW_ZEROED(keep, uint64_t, spare + 1);
    for (int32_t i = 0; links != NULL && i < p->rows; i++) {
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            const uint64_t link = by_row[transfer_index(i) + (size_t)k * LANES];
            const bool real = link >> 32 != 0;
            const int32_t at = next[link_col(link)];
            links[real ? at : spare] = link >> 32 << 32 | (uint32_t)layout->position[i];
            next[link_col(link)] = at + real;
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

static void unity_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct galerkin_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->p->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const uint64_t *links = job->p->by_row + transfer_index(i);
        job->unity[i] =
            link_weight(links[0]) + link_weight(links[LANES]) + link_weight(links[2 * LANES]);
    }
}

/* Row j of (P^T A) P. Its sum is taken from A P 1, where the fluxes have cancelled exactly. */
static double galerkin_row(const void *context, int32_t j, int32_t worker, struct accumulator *to) {
    const struct galerkin_job *job = context;
    const struct network a = *job->a;
    const struct couplings functions = job->p->by_function;
    struct accumulator fine = job->fine[worker];
    double row_sum = 0;
    const uint64_t *end = functions.links + (size_t)functions.start[j + 1] * LANES;
    for (const uint64_t *link = functions.links + (size_t)functions.start[j] * LANES;
         link < end && *link != 0; link++) {
        const uint32_t i = job->layout->row[link_col(*link)];
        const double weight = link_weight(*link);
        row_sum += weight * job->leak[i];
        for (int32_t q = a.begin[i], last = a.end[i]; q < last; q++) {
            accumulate(&fine, a.col[q], weight * a.val[q]);
        }
    }
    struct accumulator sum = *to;
    const uint64_t *by_row = job->p->by_row;
    for (int32_t m = 0; m < fine.count; m++) {
        const uint64_t *links = by_row + transfer_index(fine.list[m]);
        const double value = accumulator_take(&fine, m);
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            accumulate(&sum, link_col(links[k * LANES]), value * link_weight(links[k * LANES]));
        }
    }
    to->count = sum.count;
    return row_sum;
}

EMCS_INTERNAL bool transfer_galerkin(struct arena *keep, const struct network *a, bool as_flux,
                                     const struct slice_layout *layout, const struct transfer *p,
                                     struct network *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct galerkin_job job = {a, layout, p, NULL, NULL, NULL};
    struct network_product product;
    job.leak = NEW(&scratch, double, a->rows);
    job.unity = NEW(&scratch, double, a->rows);
    if (network_product_create(&scratch, a, as_flux, &product)) {
        double energy = 0;
        run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), unity_rows, &job);
        (void)network_apply(&product, 1, job.unity, job.leak, &energy);
        arena_drop(&scratch, job.unity);
        job.fine = accumulators_create(&scratch, a->rows);
        (void)network_assemble(keep, p->coarse_rows, galerkin_row, &job, out);
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL void transfer_list(const struct slice_layout *layout, const struct transfer *p,
                                 const struct csr *out) {
    const struct couplings functions = p->by_function;
    int32_t count = out->ptr[0] = 0;
    for (int32_t j = 0; j < p->coarse_rows; j++) {
        for (int32_t at = functions.start[j] * LANES; at < functions.start[j + 1] * LANES; at++) {
            if (functions.links[at] != 0) {
                out->col[count] = (int32_t)layout->row[link_col(functions.links[at])];
                out->val[count++] = link_weight(functions.links[at]);
            }
        }
        out->ptr[j + 1] = count;
    }
}
