/* Row J of the product is (A Phi_J)^T Phi. Inside its support, A Phi_J is taken in flux form, so it
 * is exactly zero where the function is flat on a stiff island. Outside, each coupling that leaves
 * the support adds its own term. */
#include "multilevel/galerkin.h"

#include "basis/functions.h"
#include "linear/assembly.h"
#include "linear/stream.h"

#include "base/vectors.h"

/* Terms of A Phi_J that wait to be multiplied by Phi, and the rows of a support that are asked for
 * early. */
enum { PENDING_TERMS = SAVES_SPACE ? 64 : 128, SUPPORT_ROWS_AHEAD = 24 };

/* What a worker holds of the node that it has last multiplied. */
struct node_work {
    struct span functions;             /* up to LANES */
    struct accumulator image, product; /* by fine and by coarse row, a lane for each function */
    uint32_t turn, *visit;             /* the last turn in which each fine row was met */
};

struct galerkin_job {
    const struct flux_matrix *a;
    const struct basis *phi;
    struct csr supports; /* of the functions */
    double *image;       /* A Phi 1, or NULL */
    double *function;    /* for each worker, a zero for each fine row */
    const int32_t *node;
    struct node_work *work; /* for each worker, if there are nodes */
    enum simd simd;
};

#define KERNELS "multilevel/galerkin.inc"
#include "base/simd/each.inc"

struct terms {
    int32_t row[PENDING_TERMS + 1];
    double value[PENDING_TERMS + 1];
};

/* sum += value times its row of Phi, for each term */
static ALWAYS_INLINE void terms_add(const struct basis *basis, bool is_short, bool is_plain,
                                    const struct terms *terms, ptrdiff_t count,
                                    struct accumulator *to) {
    const struct basis phi = *basis;
    struct accumulator sum = *to;
    for (ptrdiff_t t = 0; t < count; t++) {
        const double value = terms->value[t];
        const ptrdiff_t first = basis_first(&phi, is_short, terms->row[t]);
        const ptrdiff_t width = is_plain ? 1 : basis_width(&phi, is_short, terms->row[t]);
        const int32_t *col = phi.col + first;
        UNROLL_BY_4
        for (ptrdiff_t k = 0; k < width * LANES; k += LANES) {
            accumulate(&sum, col[k], value * basis_weight(&phi, is_short, first + k));
        }
    }
    to->count = sum.count;
}

/* The loops of a row are short of registers if this one is inlined among them. */
static NEVER_INLINE void terms_flush(const struct basis *phi, const struct terms *terms,
                                     ptrdiff_t count, struct accumulator *sum) {
    if (phi->is_plain) {
        terms_add(phi, true, true, terms, count, sum);
    } else if (basis_is_short(phi)) {
        terms_add(phi, true, false, terms, count, sum);
    } else {
        terms_add(phi, false, false, terms, count, sum);
    }
}

static double galerkin_row(const void *context, int32_t row, int32_t worker,
                           struct accumulator *sum) {
    const struct galerkin_job *job = context;
    const struct flux_matrix *a = job->a;
    const struct span support = {job->supports.ptr[row], job->supports.ptr[row + 1]};
    const int32_t *rows = job->supports.col;
    const int32_t last = csr_entries(&job->supports) - 1;
    const double unit = basis_unit(basis_is_short(job->phi));
    const double *own_weight = a->as_flux ? a->row_sum : a->diagonal;
    double *function = job->function + (ptrdiff_t)worker * a->rows;
    struct terms terms;
    terms.row[0] = 0; /* or gcc suspects that the first flush reads it unset */
    ptrdiff_t count = 0;
    double row_sum = 0;
    for (int32_t m = support.begin; m < support.end; m++) {
        flux_prefetch_row(a, rows[min_int(m + SUPPORT_ROWS_AHEAD, last)]);
        const double value = basis_is_short(job->phi) ? basis_value(job->phi, true, rows[m], row)
                                                      : basis_value(job->phi, false, rows[m], row);
        function[rows[m]] = unit * value;
        row_sum += job->image == NULL ? 0 : value * job->image[rows[m]];
    }
    for (int32_t m = support.begin; m < support.end; m++) {
        const int32_t i = rows[m];
        const double own = function[i];
        const double level = a->as_flux ? own : 0;
        const int32_t *col = a->col + a->begin[i];
        const double *val = a->val + a->begin[i];
        double inside = own_weight[i] * own;
        ptrdiff_t left = a->end[i] - a->begin[i];
        do {
            const ptrdiff_t length = left < PENDING_TERMS ? left : PENDING_TERMS;
            if (count + length >= PENDING_TERMS) {
                terms_flush(job->phi, &terms, count, sum);
                count = 0;
            }
            for (ptrdiff_t p = 0; p < length; p++) {
                const double other = function[col[p]];
                inside += val[p] * (other - level);
                terms.row[count] = col[p];
                terms.value[count] = val[p] * own;
                count += bits_of(other) == 0;
            }
            col += length;
            val += length;
            left -= length;
        } while (left > 0);
        terms.row[count] = i;
        terms.value[count++] = inside;
    }
    terms_flush(job->phi, &terms, count, sum);
    for (int32_t m = support.begin; m < support.end; m++) {
        function[rows[m]] = 0;
    }
    return row_sum;
}

static double galerkin_row_of_node(const void *context, int32_t row, int32_t worker,
                                   struct accumulator *sum) {
    const struct galerkin_job *job = context;
    struct node_work *work = &job->work[worker];
    if (row < work->functions.begin || row >= work->functions.end) {
        struct span all = {row, row + 1};
        while (all.begin > 0 && job->node[all.begin - 1] == job->node[row]) {
            all.begin--;
        }
        while (all.end < job->phi->cols && job->node[all.end] == job->node[row]) {
            all.end++;
        }
        work->functions.begin = row - (row - all.begin) % LANES;
        work->functions.end = min_int(work->functions.begin + LANES, all.end);
        DISPATCH(job->simd, node_product)(job, work);
    }
    const double *lane = work->product.value + (row - work->functions.begin);
    for (ptrdiff_t k = 0; k < work->product.count; k++) {
        accumulate(sum, work->product.list[k], lane[(ptrdiff_t)work->product.list[k] * LANES]);
    }
    return 0;
}

static void galerkin_take_node_work(struct arena *scratch, struct galerkin_job *job) {
    const struct accumulator *images = accumulators_create(scratch, job->phi->rows, LANES);
    const struct accumulator *products = accumulators_create(scratch, job->phi->cols, LANES);
    job->work = NEW_RECORDS(scratch, struct node_work, scratch->env->workers);
    for (int32_t worker = 0; job->work != NULL && worker < scratch->env->workers; worker++) {
        job->work[worker].image = images[worker];
        job->work[worker].product = products[worker];
        job->work[worker].visit = NEW_ZEROED(scratch, uint32_t, job->phi->rows);
    }
}

/* job->image = A Phi 1, by way of job->function. */
static void galerkin_image(struct arena *scratch, struct galerkin_job *job) {
    struct env *env = scratch->env;
    job->image = job->function + (ptrdiff_t)env->workers * job->a->rows;
    double *ones = NEW(scratch, double, job->phi->cols);
    if (ones == NULL) {
        return;
    }
    for (int32_t j = 0; j < job->phi->cols; j++) {
        ones[j] = 1;
    }
    vector_clear(env, job->a->rows, job->function);
    basis_prolong(env, job->phi, 1, ones, job->function);
    flux_multiply(env, job->a, 1, job->function, job->image, NULL, NULL);
    arena_drop(scratch, ones);
}

static void galerkin_raise(const struct galerkin_job *job, const struct flux_matrix *coarse) {
    const struct csr *supports = &job->supports;
    for (int32_t j = 0; j < supports->rows; j++) {
        double size = 0;
        for (int32_t m = supports->ptr[j]; m < supports->ptr[j + 1]; m++) {
            const double value =
                basis_value(job->phi, basis_is_short(job->phi), supports->col[m], j);
            size += value * value * job->a->diagonal[supports->col[m]];
        }
        const double raise =
            PROJECTION_ROUNDING * size + DEPENDENT_PIVOT * fabs(coarse->diagonal[j]);
        coarse->diagonal[j] += raise;
        coarse->row_sum[j] += raise;
    }
}

EMCS_INTERNAL bool galerkin_product(struct arena *keep, const struct flux_matrix *a,
                                    const struct basis *phi, struct galerkin_rule rule,
                                    struct flux_matrix *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct arena triangle = arena_open(env);
    struct galerkin_job job = {.a = a, .phi = phi, .node = rule.node, .simd = env->simd};
    const bool keeps_sums = rule.keeps_sums && a->as_flux;
    /* One block, so that it leaves one hole for the product. */
    const int64_t doubles = rule.node != NULL ? 0 : (int64_t)(env->workers + keeps_sums) * a->rows;
    job.function = NEW(&scratch, double, doubles + (phi->entries + phi->cols) / 2 + 1);
    if (rule.node != NULL) {
        galerkin_take_node_work(&scratch, &job);
    } else if (job.function != NULL && keeps_sums) {
        galerkin_image(&scratch, &job);
    }
    if (!failed(env)) {
        int32_t *indices = (void *)(job.function + doubles);
        job.supports = (struct csr){phi->cols, phi->rows, indices, indices + phi->cols + 1, NULL};
        vector_clear(env, doubles - (keeps_sums ? a->rows : 0), job.function);
        basis_list(env, phi, &job.supports);
        if (lower_assemble(keep, &triangle, phi->cols,
                           rule.node != NULL ? galerkin_row_of_node : galerkin_row, &job, out) &&
            rule.raises) {
            galerkin_raise(&job, out);
        }
    }
    arena_release(&scratch);
    const bool done = !failed(env) && lower_mirror(keep, keeps_sums, out);
    arena_release(&triangle);
    return done;
}
