/* The calls that state the problem. */
#include "api/drift.h"
#include "api/handle.h"
#include "api/values.h"

/* Imports a matrix into *out, or new values if `given` is NULL. On failure the handle is as it was.
 */
static bool problem_import(emcs *s, const struct given_pattern *given, const double *val,
                           struct input_matrix *out) {
    memset(out, 0, sizeof *out);
    out->memory = arena_open(&s->env);
    out->base = s->env.report.base = given == NULL ? s->matrix.base : given->base;
    if ((s->built || handle_equip(s)) && (given == NULL ? matrix_import_values(&s->matrix, val, out)
                                                        : matrix_import(given, val, out))) {
        return true;
    }
    arena_release(&out->memory);
    s->env.report.base = s->matrix.base;
    return false;
}

static void problem_adopt(emcs *s, const struct input_matrix *matrix) {
    arena_release(&s->matrix.memory);
    s->matrix = *matrix;
    s->env.report.user_row = matrix->user_row;
}

emcs_status emcs_set_matrix(emcs *s, int32_t n, const int32_t *row_ptr, const int32_t *col,
                            const double *val) {
    if (!call_begin(s)) {
        return call_end(s);
    }
    struct env *env = &s->env;
    if (n < 1) {
        fail(env, EMCS_BAD_INPUT, "the matrix has n = %d; it needs at least one row", n);
    } else if (argument_given(env, row_ptr, "row_ptr") &&
               offsets_are_valid(env, n, row_ptr, "row_ptr") &&
               (row_ptr[n] == row_ptr[0] ||
                (argument_given(env, col, "col") && argument_given(env, val, "val")))) {
        const struct given_pattern given = {n, row_ptr[0], s->settings.triangle, row_ptr, col};
        struct input_matrix matrix;
        if (problem_import(s, &given, val, &matrix)) {
            handle_unbuild(s);
            if (n != s->matrix.csr.rows) {
                near_null_clear(&s->near_null);
            }
            problem_adopt(s, &matrix);
        }
    }
    return call_end(s);
}

static bool patterns_are_equal(const struct input_matrix *a, const struct input_matrix *b) {
    const size_t size = sizeof(int32_t);
    return a->lopsided == b->lopsided &&
           memcmp(a->csr.ptr, b->csr.ptr, ((size_t)a->csr.rows + 1) * size) == 0 &&
           memcmp(a->csr.col, b->csr.col, (size_t)csr_entries(&a->csr) * size) == 0;
}

/* Whether the last build can serve new values on the stored pattern. */
static bool build_survives(emcs *s, const double *val) {
    if (!s->reusable || !preconditioner_follows_values(&s->preconditioner)) {
        return s->reusable;
    }
    if (s->strengths == NULL) {
        s->strengths = strengths_record(&s->strength_memory, &s->matrix.csr);
    }
    return s->strengths != NULL && strengths_hold(&s->env, &s->matrix.csr, val, s->strengths);
}

static void problem_replace_values(emcs *s, const double *val) {
    struct input_matrix next = {.memory = arena_open(&s->env)};
    const bool in_place = values_fit_in_place(&s->matrix, val);
    const bool survives = in_place ? build_survives(s, val)
                                   : problem_import(s, NULL, val, &next) &&
                                         patterns_are_equal(&s->matrix, &next) &&
                                         build_survives(s, next.csr.val);
    if (failed(&s->env)) {
        arena_release(&next.memory);
        return;
    }
    if (in_place) {
        values_store(&s->matrix, val);
    } else {
        problem_adopt(s, &next);
    }
    s->built = false;
    s->reusable = survives;
}

emcs_status emcs_set_values(emcs *s, const double *val) {
    if (!call_begin(s)) {
        return call_end(s);
    }
    if (s->matrix.csr.rows == 0) {
        fail(&s->env, EMCS_WRONG_ORDER, "there is no pattern yet; call emcs_set_matrix first");
    } else if (argument_given(&s->env, val, "val")) {
        problem_replace_values(s, val);
    }
    return call_end(s);
}

static emcs_status problem_set_list(emcs *s, enum list_kind kind, int32_t count, const int32_t *ptr,
                                    const int32_t *nodes, const double *values) {
    if (!call_begin(s)) {
        return call_end(s);
    }
    if (count < 0) {
        fail(&s->env, EMCS_BAD_INPUT, "the count is %d; it cannot be negative", count);
    } else if (list_store(&s->lists[kind], kind, kind == LIST_DIRICHLET ? count > 0 : count, ptr,
                          nodes, values)) {
        handle_unbuild(s);
    }
    return call_end(s);
}

emcs_status emcs_set_dirichlet(emcs *s, int32_t count, const int32_t *nodes) {
    const int32_t ptr[2] = {0, count};
    return problem_set_list(s, LIST_DIRICHLET, count, ptr, nodes, NULL);
}

emcs_status emcs_set_supports(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes) {
    return problem_set_list(s, LIST_SUPPORTS, count, ptr, nodes, NULL);
}

emcs_status emcs_set_subdomains(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes) {
    return problem_set_list(s, LIST_SUBDOMAINS, count, ptr, nodes, NULL);
}

emcs_status emcs_set_basis(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes,
                           const double *values) {
    return problem_set_list(s, LIST_BASIS, count, ptr, nodes, values);
}
