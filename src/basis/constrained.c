/* The saddle-point problem (4.5) on a patch with m regions is N Phi = C^T mu, C Phi = q, where the
 * rows of C are the averages. N is singular, and nearly so on every stiff inclusion. So the root of
 * each region is tied down: K = N + E^T D E, where E picks the roots and D is their diagonal. Up to
 * its scaling, K is well conditioned at any contrast. With W = [C; E], the solution is
 *
 *     Phi = K^-1 W^T y,   (W K^-1 W^T - diag(0, D^-1)) y = (q, 0),
 *
 * in which the second half of y takes the ties off again. */
#include "basis/constrained.h"

#include "basis/regions.h"
#include "direct/factor.h"

/* Only a part of the ring that hangs on nothing has a pivot below this fraction of its diagonal. */
static const double CONSTRAINED_LOOSE_PIVOT = 4 * DBL_EPSILON;

struct saddle_work {
    double *factor, *solve;
    void *factor_work;
    double *system; /* 2m rows: the matrix for y, then m right-hand sides */
    double *y, *x;
};

struct saddle_job {
    enum simd simd;
    const struct patches *patches;
    const struct regions *regions;
    struct factor_plan *plan; /* of each patch */
    struct saddle_work *work; /* for each worker */
};

/* One patch, on one worker. */
struct saddle {
    enum simd simd;
    const struct factor_plan *plan;
    const struct regions *regions;
    const struct saddle_work *work;
};

/* Without positive couplings and negative row sums, the matrix is surely semidefinite. For elements
 * of a regular shape its energy stays equivalent. */
static void saddle_make_semidefinite(void *context, int32_t j, int32_t worker) {
    (void)worker;
    const struct patch *patch = &((const struct saddle_job *)context)->patches->patch[j];
    const struct csr *a = &patch->neumann;
    for (int32_t k = 0; k < a->rows; k++) {
        double diagonal = max_real(patch->row_sum[k], 0);
        for (int32_t p = a->ptr[k]; p < a->ptr[k + 1]; p++) {
            a->val[p] = a->col[p] == k || a->val[p] > 0 ? 0 : a->val[p];
            diagonal -= a->val[p];
        }
        a->val[csr_find(a, k, k)] = diagonal;
    }
}

/* x = K^-1 W^T y */
static void saddle_respond(const struct saddle *s, const double *y, double *x) {
    const struct regions *regions = s->regions;
    for (int32_t k = 0; k < s->plan->rows; k++) {
        x[k] = regions->label[k] < 0 ? 0 : regions->share[k] * y[regions->label[k]];
    }
    for (int32_t l = 0; l < regions->count; l++) {
        x[regions->root[l]] += y[regions->count + l];
    }
    factor_solve(s->simd, s->plan, s->work->factor, 1, x, s->work->solve);
}

/* Row i of W K^-1 W^T, followed by that of the right-hand sides. */
static void saddle_fill_row(const struct saddle *s, int32_t i, double *row) {
    const struct regions *regions = s->regions;
    const int32_t m = regions->count;
    const double *x = s->work->x;
    memset(row, 0, 3 * (size_t)m * sizeof *row);
    row[i] = 1;
    saddle_respond(s, row, s->work->x);
    row[i] = 0;
    for (int32_t k = 0; k < s->plan->rows; k++) {
        if (regions->label[k] >= 0) {
            row[regions->label[k]] += regions->share[k] * x[k];
        }
    }
    for (int32_t l = 0; l < m; l++) {
        row[m + l] = x[regions->root[l]];
        row[2 * m + l] = l == i;
    }
}

/* Gauss-Jordan elimination, which leaves the solutions in place of the right-hand sides. The first
 * m pivots are positive and the others negative, so no rows are exchanged. */
static void saddle_eliminate(double *system, int64_t m) {
    const int64_t width = 3 * m;
    for (int64_t k = 0; k < 2 * m; k++) {
        double *pivot_row = system + k * width;
        for (int64_t c = k + 1; c < width; c++) {
            pivot_row[c] /= pivot_row[k];
        }
        for (int64_t i = 0; i < 2 * m; i++) {
            double *row = system + i * width;
            for (int64_t c = k + 1; i != k && c < width; c++) {
                row[c] -= row[k] * pivot_row[c];
            }
        }
    }
}

static void saddle_solve_patch(void *context, int32_t j, int32_t worker) {
    const struct saddle_job *job = context;
    const struct patch *patch = &job->patches->patch[j];
    const struct csr *a = &patch->neumann;
    const struct saddle s = {job->simd, &job->plan[j], &job->regions[j], &job->work[worker]};
    const int32_t *root = s.regions->root;
    const int32_t m = s.regions->count;
    const int64_t width = 3 * (int64_t)m;
    double *system = s.work->system;
    if (m == 0) {
        return;
    }
    for (int32_t l = 0; l < m; l++) {
        a->val[csr_find(a, root[l], root[l])] *= 2;
    }
    (void)factor_compute(s.simd, s.plan, a, CONSTRAINED_LOOSE_PIVOT, s.work->factor,
                         s.work->factor_work);
    for (int32_t i = 0; i < 2 * m; i++) {
        saddle_fill_row(&s, i, system + i * width);
    }
    for (int32_t l = 0; l < m; l++) {
        system[(m + l) * (width + 1)] -= 2 / a->val[csr_find(a, root[l], root[l])];
    }
    saddle_eliminate(system, m);
    for (int32_t l = 0; l < m; l++) {
        for (int32_t i = 0; i < 2 * m; i++) {
            s.work->y[i] = system[i * width + width - m + l];
        }
        saddle_respond(&s, s.work->y, patch->functions + (int64_t)l * a->rows);
    }
}

/* On a grid most patches have the pattern of the one before, and share its plan. */
static bool saddle_plan(struct arena *keep, struct saddle_job *job) {
    const struct patch *patch = job->patches->patch;
    job->plan = NEW_RECORDS(keep, struct factor_plan, job->patches->count);
    for (int32_t j = 0; !failed(keep->env) && j < job->patches->count; j++) {
        if (j > 0 && csr_patterns_equal(&patch[j].neumann, &patch[j - 1].neumann)) {
            job->plan[j] = job->plan[j - 1];
        } else if (patch[j].neumann.rows > 0) {
            factor_analyse(keep, &patch[j].neumann, &job->plan[j]);
        }
    }
    return !failed(keep->env);
}

static int64_t saddle_larger(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static bool saddle_reserve_work(struct arena *keep, struct saddle_job *job) {
    struct factor_plan most = {0};
    int64_t m = 0;
    for (int32_t j = 0; j < job->patches->count; j++) {
        most.storage = saddle_larger(most.storage, job->plan[j].storage);
        most.factor_work = saddle_larger(most.factor_work, job->plan[j].factor_work);
        most.solve_work = saddle_larger(most.solve_work, job->plan[j].solve_work);
        m = saddle_larger(m, job->regions[j].count);
    }
    job->work = NEW_RECORDS(keep, struct saddle_work, keep->env->workers);
    for (int32_t worker = 0; job->work != NULL && worker < keep->env->workers; worker++) {
        struct saddle_work *work = &job->work[worker];
        work->factor = NEW(keep, double, most.storage);
        work->solve = NEW(keep, double, most.solve_work);
        work->factor_work = NEW(keep, char, most.factor_work);
        work->system = NEW(keep, double, 6 * m * m);
        work->y = NEW(keep, double, 2 * m);
        work->x = NEW(keep, double, job->patches->largest);
    }
    return !failed(keep->env);
}

static bool saddle_reserve_functions(struct arena *keep, const struct saddle_job *job) {
    for (int32_t j = 0; j < job->patches->count; j++) {
        struct patch *patch = &job->patches->patch[j];
        patch->function_count = job->regions[j].count;
        patch->functions = NEW(keep, double, (int64_t)patch->function_count * patch->neumann.rows);
    }
    return !failed(keep->env);
}

EMCS_INTERNAL bool constrained_functions(struct arena *keep, const struct patches *patches) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct saddle_job job = {.simd = env->simd, .patches = patches};
    run_pieces(env, patches->count, saddle_make_semidefinite, &job);
    job.regions = regions_find(&scratch, patches);
    const bool ok = job.regions != NULL && saddle_reserve_functions(keep, &job) &&
                    saddle_plan(&scratch, &job) && saddle_reserve_work(&scratch, &job);
    if (ok) {
        run_pieces(env, patches->count, saddle_solve_patch, &job);
    }
    arena_release(&scratch);
    return ok;
}

EMCS_INTERNAL bool constrained_basis(struct arena *keep, const struct csr *a,
                                     const struct csr *unity, struct csr *basis) {
    struct arena scratch = arena_open(keep->env);
    struct patches patches;
    const bool ok = patches_create(&scratch, a, unity, &patches) &&
                    constrained_functions(&scratch, &patches) &&
                    patches_glue(keep, &patches, basis);
    arena_release(&scratch);
    return ok;
}
