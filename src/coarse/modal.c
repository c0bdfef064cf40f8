/* With B the modes and W_j the partition of unity, W_j B = Phi_j R_j gives each support orthonormal
 * functions, and sum_j Phi_j R_j = B. That constraint binds each row of Phi by itself. So
 * Gauss-Seidel lowers trace(Phi^T A Phi) row by row, with each step projected onto the constraint;
 * and no step depends on the scale of its row, whatever the contrast. */
#include "coarse/modal.h"

#include "linear/sets.h"

/* The sweeps end when one gains less than this share of the energy. */
#define MODAL_LEAST_GAIN 1e-4

struct modal_job {
    const struct csr *a, *supports;
    int32_t count;
    struct csr owners; /* row i lists the supports that hold it */
    double *phi;       /* `count` values beside each of owners.col */
    double *factors;   /* R_j, for each support */
    int32_t *slot;     /* of each support among the owners of the row at hand, or -1 */
    double *step;      /* of that row */
    double *normals;   /* of its constraint, orthonormal */
    int32_t normals_row;
};

static double *modal_values(const struct modal_job *job, int32_t row, int32_t j) {
    return job->phi + (int64_t)csr_find(&job->owners, row, j) * job->count;
}

/* Column k of R_j. Its entry k is zero if the support has no function k. */
static double *modal_factor(const struct modal_job *job, int32_t j, int32_t k) {
    return job->factors + ((int64_t)j * job->count + k) * job->count;
}

static void modal_start(const struct modal_job *job, const struct modes *modes, int32_t j,
                        double *local) {
    const struct csr *supports = job->supports;
    const int32_t size = csr_row_length(supports, j);
    const int32_t *rows = supports->col + supports->ptr[j];
    for (int32_t m = 0; m < size; m++) {
        const double share = supports->val != NULL ? supports->val[supports->ptr[j] + m]
                                                   : 1.0 / csr_row_length(&job->owners, rows[m]);
        for (int64_t k = 0; k < job->count; k++) {
            local[k * size + m] = share * modes->values[k * job->a->rows + rows[m]];
        }
    }
    columns_orthonormalize(size, job->count, local, modal_factor(job, j, 0));
    for (int32_t m = 0; m < size; m++) {
        double *values = modal_values(job, rows[m], j);
        for (int64_t k = 0; k < job->count; k++) {
            values[k] = local[k * size + m];
        }
    }
}

/* The R_j of the row's owners, stacked. Rows with the same owners share them. */
static void modal_normals(struct modal_job *job, int32_t i) {
    const struct csr *owners = &job->owners;
    const int32_t length = csr_row_length(owners, i);
    const int32_t *owner = owners->col + owners->ptr[i];
    const int32_t last = job->normals_row;
    if (last >= 0 && csr_row_length(owners, last) == length &&
        memcmp(owners->col + owners->ptr[last], owner, (size_t)length * sizeof *owner) == 0) {
        return;
    }
    double *to = job->normals;
    for (int32_t k = 0; k < job->count; k++) {
        for (int32_t m = 0; m < length; m++, to += job->count) {
            memcpy(to, modal_factor(job, owner[m], k), (size_t)job->count * sizeof *to);
        }
    }
    columns_orthonormalize(length * job->count, job->count, job->normals, NULL);
    job->normals_row = i;
}

/* Row i of A Phi, on the pattern of Phi, into job->step. */
static void modal_gradient(const struct modal_job *job, int32_t i) {
    const struct csr a = *job->a;
    const struct csr owners = job->owners;
    const int64_t count = job->count;
    for (int32_t q = owners.ptr[i]; q < owners.ptr[i + 1]; q++) {
        job->slot[owners.col[q]] = q - owners.ptr[i];
    }
    memset(job->step, 0, (size_t)(csr_row_length(&owners, i) * count) * sizeof *job->step);
    for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
        const double coupling = a.val[p];
        for (int32_t q = owners.ptr[a.col[p]]; q < owners.ptr[a.col[p] + 1]; q++) {
            const int32_t slot = job->slot[owners.col[q]];
            for (int64_t k = 0; slot >= 0 && k < count; k++) {
                job->step[slot * count + k] += coupling * job->phi[q * count + k];
            }
        }
    }
    for (int32_t q = owners.ptr[i]; q < owners.ptr[i + 1]; q++) {
        job->slot[owners.col[q]] = -1;
    }
}

/* Whether the sweep gained enough for another to be worth while. */
static bool modal_sweep(struct modal_job *job, bool ascending) {
    const struct csr *a = job->a;
    double energy = 0;
    double gain = 0;
    for (int32_t turn = 0; turn < a->rows; turn++) {
        const int32_t i = ascending ? turn : a->rows - 1 - turn;
        const int32_t size = csr_row_length(&job->owners, i) * job->count;
        const double diagonal = a->val[csr_find(a, i, i)];
        if (size <= job->count || diagonal <= 0) {
            continue; /* the constraint leaves a single owner no freedom */
        }
        double *values = job->phi + (int64_t)job->owners.ptr[i] * job->count;
        modal_gradient(job, i);
        energy += column_dot(size, values, job->step);
        modal_normals(job, i);
        columns_remove(size, job->count, job->normals, job->step, NULL);
        gain += column_dot(size, job->step, job->step) / diagonal;
        for (int32_t k = 0; k < size; k++) {
            values[k] -= job->step[k] / diagonal;
        }
    }
    return gain > MODAL_LEAST_GAIN * fabs(energy);
}

/* Adds function k of support j, of `total` in all, to the result. */
static void modal_append(const struct modal_job *job, int32_t j, int32_t k, int64_t total,
                         struct modal_basis *out) {
    struct csr *functions = &out->functions;
    const int32_t f = functions->rows++;
    int32_t at = functions->ptr[f];
    for (int32_t m = job->supports->ptr[j]; m < job->supports->ptr[j + 1]; m++) {
        functions->col[at] = job->supports->col[m];
        functions->val[at] = modal_values(job, job->supports->col[m], j)[k];
        at += functions->val[at] != 0;
    }
    functions->ptr[f + 1] = at;
    out->coarse.node[f] = j;
    for (int32_t mode = 0; mode < job->count; mode++) {
        out->coarse.values[mode * total + f] = modal_factor(job, j, mode)[k];
    }
}

static bool modal_collect(struct arena *keep, const struct modal_job *job,
                          struct modal_basis *out) {
    const struct csr *supports = job->supports;
    int32_t total = 0;
    int64_t entries = 0;
    for (int32_t j = 0; j < supports->rows; j++) {
        for (int32_t k = 0; k < job->count; k++) {
            const bool exists = modal_factor(job, j, k)[k] != 0;
            total += exists;
            entries += exists ? csr_row_length(supports, j) : 0;
        }
    }
    out->coarse = (struct modes){job->count, NEW(keep, double, (int64_t)total * job->count),
                                 supports->rows, NEW(keep, int32_t, total), NULL};
    if (!csr_create(keep, total, job->a->rows, entries, true, &out->functions)) {
        return false;
    }
    out->functions.rows = 0;
    for (int32_t j = 0; j < supports->rows; j++) {
        for (int32_t k = 0; k < job->count; k++) {
            if (modal_factor(job, j, k)[k] != 0) {
                modal_append(job, j, k, total, out);
            }
        }
    }
    return true;
}

static bool modal_prepare(struct arena *scratch, const struct modes *modes, struct modal_job *job) {
    const int64_t count = job->count;
    struct csr pattern = *job->supports;
    pattern.val = NULL;
    if (!csr_fits(scratch->env, csr_entries(&pattern) * count) ||
        !csr_transpose(scratch, &pattern, &job->owners)) {
        return false;
    }
    const int64_t widest = csr_longest_row(&job->owners) * count;
    job->phi = NEW(scratch, double, csr_entries(&pattern) * count);
    job->factors = NEW(scratch, double, count *count *pattern.rows);
    job->slot = arena_take_filled(scratch, pattern.rows, -1);
    job->step = NEW(scratch, double, widest);
    job->normals = NEW(scratch, double, widest *count);
    double *local = NEW(scratch, double, csr_longest_row(&pattern) * count);
    for (int32_t j = 0; local != NULL && j < pattern.rows; j++) {
        modal_start(job, modes, j, local);
    }
    return local != NULL;
}

EMCS_INTERNAL bool modal_basis_create(struct arena *keep, const struct csr *a,
                                      const struct modes *modes, const struct csr *supports,
                                      int32_t most_sweeps, struct modal_basis *out) {
    struct arena scratch = arena_open(keep->env);
    struct modal_job job = {.a = a, .supports = supports, .count = modes->count, .normals_row = -1};
    const bool ready = modal_prepare(&scratch, modes, &job);
    out->sweeps = 0;
    for (bool gaining = ready; gaining && out->sweeps < most_sweeps; out->sweeps++) {
        gaining = modal_sweep(&job, out->sweeps % 2 == 0);
    }
    const bool done = ready && modal_collect(keep, &job, out);
    arena_release(&scratch);
    return done;
}
