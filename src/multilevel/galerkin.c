/* Row J of the product is (A Phi_J)^T Phi. Inside its support, A Phi_J is taken in flux form, so it
 * is exactly zero where the function is flat on a stiff island. Outside, each coupling that leaves
 * the support adds its own term. */
#include "multilevel/galerkin.h"

#include "basis/functions.h"
#include "linear/assembly.h"
#include "linear/stream.h"

/* Terms of A Phi_J that wait to be multiplied by Phi, and the rows of a support that are asked for
 * early. */
enum { PENDING_TERMS = 128, SUPPORT_ROWS_AHEAD = 24 };

struct galerkin_job {
    const struct flux_matrix *a;
    const struct basis *phi;
    struct csr functions; /* Phi^T */
    double *image;        /* A Phi 1, or NULL */
    double *function;     /* for each worker, a zero for each fine row */
};

struct terms {
    int32_t row[PENDING_TERMS + 1];
    double value[PENDING_TERMS + 1];
};

/* sum += value times its row of Phi, for each term */
static ALWAYS_INLINE void terms_flush(const struct basis *phi, bool is_short,
                                      const struct terms *terms, int32_t count,
                                      struct accumulator *sum) {
    for (int32_t t = 0; t < count; t++) {
        const double value = terms->value[t];
        ptrdiff_t at = basis_first(phi, is_short, terms->row[t]);
        UNROLL_BY_4
        for (int32_t k = basis_width(phi, is_short, terms->row[t]); k > 0; k--, at += LANES) {
            accumulate(sum, phi->col[at], value * basis_weight(phi, is_short, at));
        }
    }
}

static ALWAYS_INLINE double galerkin_row(const struct galerkin_job *job, bool is_short, int32_t row,
                                         int32_t worker, struct accumulator *to) {
    const struct flux_matrix a = *job->a;
    const struct basis *phi = job->phi;
    const struct span support = {job->functions.ptr[row], job->functions.ptr[row + 1]};
    const int32_t *rows = job->functions.col;
    const int32_t last = csr_entries(&job->functions) - 1;
    const double *own_weight = a.as_flux ? a.row_sum : a.diagonal;
    double *function = job->function + (ptrdiff_t)worker * a.rows;
    struct accumulator sum = *to;
    struct terms terms;
    int32_t count = 0;
    double row_sum = 0;
    for (int32_t m = support.begin; m < support.end; m++) {
        flux_prefetch_row(&a, rows[min_int(m + SUPPORT_ROWS_AHEAD, last)]);
        function[rows[m]] = basis_unit(is_short) * job->functions.val[m];
        row_sum += job->image == NULL ? 0 : job->functions.val[m] * job->image[rows[m]];
    }
    for (int32_t m = support.begin; m < support.end; m++) {
        const int32_t i = rows[m];
        const double own = function[i];
        const double level = value_if(a.as_flux, own);
        double inside = own_weight[i] * own;
        int32_t p = a.begin[i];
        do {
            if (count + a.end[i] - p >= PENDING_TERMS) {
                terms_flush(phi, is_short, &terms, count, &sum);
                count = 0;
            }
            for (const int32_t stop = p + min_int(a.end[i] - p, PENDING_TERMS); p < stop; p++) {
                const int32_t j = a.col[p];
                const double value = a.val[p];
                const double other = function[j];
                inside += value * (other - level);
                terms.row[count] = j;
                terms.value[count] = value * own;
                count += bits_of(other) == 0;
            }
        } while (p < a.end[i]);
        terms.row[count] = i;
        terms.value[count++] = inside;
    }
    terms_flush(phi, is_short, &terms, count, &sum);
    for (int32_t m = support.begin; m < support.end; m++) {
        function[rows[m]] = 0;
    }
    to->count = sum.count;
    return row_sum;
}

static double galerkin_row_short(const void *job, int32_t row, int32_t worker,
                                 struct accumulator *to) {
    return galerkin_row(job, true, row, worker, to);
}

static double galerkin_row_full(const void *job, int32_t row, int32_t worker,
                                struct accumulator *to) {
    return galerkin_row(job, false, row, worker, to);
}

/* job->image = A Phi 1, by way of job->function. */
static void galerkin_image(struct arena *scratch, struct galerkin_job *job) {
    struct env *env = scratch->env;
    job->image = NEW(scratch, double, job->a->rows);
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
    const struct csr *functions = &job->functions;
    for (int32_t j = 0; j < functions->rows; j++) {
        double size = 0;
        for (int32_t m = functions->ptr[j]; m < functions->ptr[j + 1]; m++) {
            size += functions->val[m] * functions->val[m] * job->a->diagonal[functions->col[m]];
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
    struct galerkin_job job = {.a = a, .phi = phi};
    const bool keeps_sums = rule.keeps_sums && a->as_flux;
    job.function = NEW(&scratch, double, (int64_t)env->workers * a->rows);
    if (keeps_sums) {
        galerkin_image(&scratch, &job);
    }
    if (csr_create(&scratch, phi->cols, phi->rows, phi->entries, true, &job.functions)) {
        vector_clear(env, (int64_t)env->workers * a->rows, job.function);
        basis_list(env, phi, &job.functions);
        if (lower_assemble(keep, &triangle, phi->cols,
                           basis_is_short(phi) ? galerkin_row_short : galerkin_row_full, &job,
                           out) &&
            rule.raises) {
            galerkin_raise(&job, out);
        }
    }
    arena_release(&scratch);
    const bool done = !failed(env) && lower_mirror(keep, keeps_sums, out);
    arena_release(&triangle);
    return done;
}
