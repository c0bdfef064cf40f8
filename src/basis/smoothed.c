#include "basis/smoothed.h"

#include "basis/cover.h"
#include "linear/product.h"
#include "linear/sets.h"

/* The safe weight of a row is this over its absolute sum. Below 2 no step raises the energy of a
 * function; nearer to 2, the roughest part of it is damped less. */
static const double SAFE_DAMPING = 1.5;

/* Larger values would overflow in the coarse matrix. */
static const double SMOOTHED_LIMIT = 1e100;

/* The support in which node i lies deepest, and the first of equals. */
static int32_t deepest_owner(const struct cover *cover, const double *depth, int32_t i) {
    const struct csr *owners = &cover->owners;
    int32_t best = owners->ptr[i];
    for (int32_t p = best + 1; p < owners->ptr[i + 1]; p++) {
        best = depth[cover_entry(cover, p)] > depth[cover_entry(cover, best)] ? p : best;
    }
    return owners->col[best];
}

EMCS_INTERNAL bool aggregates_from_supports(struct arena *keep, const struct csr *a,
                                            const struct csr *supports, struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct csr free_supports;
    struct cover cover;
    double *depth = NEW(&scratch, double, csr_entries(supports));
    int32_t *queue = NEW(&scratch, int32_t, a->rows);
    int32_t *aggregate_of = NEW(&scratch, int32_t, a->rows);
    if (csr_select(&scratch, supports, a->rows, NULL, &free_supports) &&
        cover_create(&scratch, a, &free_supports, &cover)) {
        for (int32_t j = 0; j < supports->rows; j++) {
            cover_depths(&cover, j, queue, depth + cover.supports.ptr[j]);
        }
        for (int32_t i = 0; i < a->rows; i++) {
            aggregate_of[i] = deepest_owner(&cover, depth, i);
        }

        (void)sets_from_labels(keep, a->rows, aggregate_of, supports->rows, out);
        out->val = NEW(keep, double, a->rows);
    }
    for (int32_t i = 0; !failed(keep->env) && i < a->rows; i++) {
        out->val[i] = 1;
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* I - W A, with W = 0 at a well, where every function would meet. */
static bool smoothing_step(struct arena *keep, const struct csr *a, double weight,
                           struct csr *out) {
    if (!csr_create(keep, a->rows, a->cols, csr_entries(a), true, out)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < a->rows; out->ptr[++i] = at) {
        if (row_is_well(a, i)) {
            out->col[at] = i;
            out->val[at++] = 1;
            continue;
        }
        double size = 0;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            size += fabs(a->val[p]);
        }
        const double row_weight = weight > 0 ? weight : SAFE_DAMPING / size;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            out->col[at] = a->col[p];
            out->val[at++] = (a->col[p] == i) - row_weight * a->val[p];
        }
    }
    return true;
}

static bool smoothing_check(struct env *env, const struct csr *functions) {
    for (int32_t i = 0; i < functions->rows; i++) {
        for (int32_t p = functions->ptr[i]; p < functions->ptr[i + 1]; p++) {
            if (!is_finite(functions->val[p]) || fabs(functions->val[p]) > SMOOTHED_LIMIT) {
                return fail(
                    env, EMCS_BAD_INPUT,
                    "smoothing makes a coarse function overflow at row %r; take a "
                    "smoothing_weight below 2 over the largest eigenvalue, or 0 for a safe one",
                    i);
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool smoothed_functions(struct arena *keep, const struct csr *a,
                                      struct smoothing smoothing, const struct csr *plain,
                                      struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct arena current = arena_open(keep->env);
    struct csr step;
    struct csr phi;
    bool ok = smoothing_step(&scratch, a, smoothing.weight, &step) &&
              csr_transpose(&current, plain, &phi);
    for (int32_t k = 0; ok && k < smoothing.degree; k++) {
        struct arena previous = arena_open(keep->env);
        const struct csr rough = phi;
        arena_merge(&previous, &current);
        ok = csr_product(&current, &step, &rough, &phi);
        arena_release(&previous);
    }
    ok = ok && smoothing_check(keep->env, &phi) && csr_transpose(keep, &phi, out);
    arena_release(&current);
    arena_release(&scratch);
    return ok;
}
