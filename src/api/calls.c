/* The set-up, and the calls that use it. */
#include "api/frame.h"
#include "system/solve.h"

static bool lists_are_valid(emcs *s) {
    const int32_t coarse = s->settings.coarse;
    const bool needs_basis = coarse == COARSE_GIVEN || coarse == COARSE_HARMONIC;
    if (needs_basis && s->settings.method != METHOD_DIRECT && s->lists[LIST_BASIS].sets.rows == 0) {
        return fail(&s->env, EMCS_WRONG_ORDER, "coarse=%s needs a basis; call emcs_set_basis first",
                    emcs_choice_name("coarse", coarse));
    }
    for (enum list_kind kind = LIST_DIRICHLET; kind < LIST_COUNT; kind++) {
        if (!list_check(&s->env, &s->lists[kind].sets, kind, solver_rows(s))) {
            return false;
        }
    }
    return true;
}

static bool block_size_is_valid(emcs *s) {
    return solver_rows(s) % s->settings.block_size == 0 ||
           fail(&s->env, EMCS_BAD_INPUT,
                "block_size=%d does not divide the matrix's %d rows; give every node all its "
                "unknowns, or leave block_size at 1 and give near-null vectors",
                s->settings.block_size, solver_rows(s));
}

emcs_status emcs_build_coarse(emcs *s) {
    if (!call_begin(s) || !solver_has_all_rows(s)) {
        return call_end(s);
    }
    if (solver_rows(s) == 0) {
        fail(&s->env, EMCS_WRONG_ORDER, "there is no matrix; call emcs_set_matrix first");
    } else if (lists_are_valid(s) && block_size_is_valid(s)) {
        solver_build(s);
        remark_on_threads(s, s->env.workers);
    } else {
        solver_unbuild(s);
    }
    return call_end(s);
}

static bool handle_is_built(emcs *s) {
    if (!solver_has_all_rows(s)) {
        return false;
    }
    if (solver_rows(s) == 0) {
        return fail(&s->env, EMCS_WRONG_ORDER,
                    "there is no matrix; call emcs_set_matrix and then emcs_build_coarse first");
    }
    return s->built || fail(&s->env, EMCS_WRONG_ORDER,
                            "there is no preconditioner for the problem as it stands; call "
                            "emcs_build_coarse first");
}

emcs_status emcs_solve_many(emcs *s, int32_t count, const double *b, double *x) {
    if (!call_begin(s) || !handle_is_built(s)) {
        return call_end(s);
    }
    s->readings.residual = s->readings.error_estimate = s->readings.condition = 0;
    s->readings.iterations = 0;
    if (count_is_valid(&s->env, count) && count > 0 && argument_given(&s->env, b, "b") &&
        argument_given(&s->env, x, "x")) {
        solver_solve(s, count, b, x);
    }
    return call_end(s);
}

emcs_status emcs_solve(emcs *s, const double *b, double *x) {
    return emcs_solve_many(s, 1, b, x);
}

emcs_status emcs_apply(emcs *s, const double *r, double *z) {
    if (call_begin(s) && handle_is_built(s) && argument_given(&s->env, r, "r") &&
        argument_given(&s->env, z, "z") &&
        vector_is_finite(&s->env, solver_rows(s), r, "r", s->narrow.pieces)) {
        solver_apply(s, r, z);
    }
    return call_end(s);
}

emcs_status emcs_get_basis(emcs *s, int32_t capacity, int32_t *ptr, int32_t *nodes,
                           double *values) {
    if (!call_begin(s) || !handle_is_built(s)) {
        return call_end(s);
    }
    struct env *env = &s->env;
    const int32_t count = s->readings.basis_count;
    if (count == 0) {
        fail(env, EMCS_WRONG_ORDER,
             "this build has no coarse space; build with method=schwarz and more than one level");
    } else if (capacity < s->readings.basis_entries) {
        fail(env, EMCS_BAD_INPUT,
             "the capacity is %d, but the basis has %d values; see the reading `basis_entries`",
             capacity, s->readings.basis_entries);
    } else if (argument_given(env, ptr, "ptr") && argument_given(env, nodes, "nodes") &&
               argument_given(env, values, "values")) {
        solver_copy_basis(s, &(struct csr){count, 0, ptr, nodes, values});
    }
    return call_end(s);
}
