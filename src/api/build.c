/* The set-up, and the calls that use it without solving. */
#include "api/handle.h"

static bool lists_are_valid(emcs *s) {
    const int32_t coarse = s->settings.coarse;
    const bool needs_basis = coarse == COARSE_GIVEN || coarse == COARSE_HARMONIC;
    if (needs_basis && s->settings.method != METHOD_DIRECT && s->lists[LIST_BASIS].sets.rows == 0) {
        return fail(&s->env, EMCS_WRONG_ORDER, "coarse=%s needs a basis; call emcs_set_basis first",
                    emcs_choice_name("coarse", coarse));
    }
    for (enum list_kind kind = LIST_DIRICHLET; kind < LIST_COUNT; kind++) {
        if (!list_check(&s->env, &s->lists[kind].sets, kind, s->matrix.csr.rows)) {
            return false;
        }
    }
    return true;
}

static bool block_size_is_valid(emcs *s) {
    return s->matrix.csr.rows % s->settings.block_size == 0 ||
           fail(&s->env, EMCS_BAD_INPUT,
                "block_size=%d does not divide the matrix's %d rows; give every node all its "
                "unknowns, or leave block_size at 1 and give near-null vectors",
                s->settings.block_size, s->matrix.csr.rows);
}

emcs_status emcs_build_coarse(emcs *s) {
    if (!call_begin(s)) {
        return call_end(s);
    }
    if (s->matrix.csr.rows == 0) {
        fail(&s->env, EMCS_WRONG_ORDER, "there is no matrix; call emcs_set_matrix first");
        return call_end(s);
    }
    /* A second build on the same values is a request for a fresh one. */
    if (s->built || !s->reusable) {
        handle_unbuild(s);
    }
    const bool may_reorder = s->settings.method != METHOD_DIRECT &&
                             s->lists[LIST_SUPPORTS].sets.rows == 0 &&
                             s->lists[LIST_SUBDOMAINS].sets.rows == 0;
    if (lists_are_valid(s) && block_size_is_valid(s) && handle_equip(s) &&
        system_build(&s->system, &s->lists[LIST_DIRICHLET].sets, may_reorder) &&
        preconditioner_build(s) &&
        (s->narrow.pcg.width == 1 || workspace_create(s, 1, &s->narrow))) {
        s->built = s->reusable = true;
    } else {
        handle_unbuild(s);
    }
    return call_end(s);
}

emcs_status emcs_apply(emcs *s, const double *r, double *z) {
    if (!call_begin(s) || !handle_is_built(s) || !argument_given(&s->env, r, "r") ||
        !argument_given(&s->env, z, "z") ||
        !vector_is_finite(&s->env, s->matrix.csr.rows, r, "r", s->narrow.pieces)) {
        return call_end(s);
    }
    const struct system *system = &s->system;
    const struct linear_operator *m = &s->preconditioner.map;
    const struct pcg *work = &s->narrow.pcg;
    double dot = 0;
    if (s->matrix.user_row == NULL && work->rows == s->matrix.csr.rows && system->scale == 1 &&
        r != z) {
        (void)m->apply(m->self, 1, r, z, &dot);
        return EMCS_OK;
    }
    for (int32_t i = 0; i < work->rows; i++) {
        work->r[i] = r[system_user_row(system, i)];
    }
    if (work->rows > 0) {
        (void)m->apply(m->self, 1, work->r, work->z, &dot);
    }
    for (int32_t i = 0; i < work->rows; i++) {
        z[system_user_row(system, i)] = system->scale * work->z[i];
    }
    for (int32_t i = work->rows; i < s->matrix.csr.rows; i++) {
        const int32_t node = system_user_row(system, i);
        z[node] = system->kind[i] == ROW_DIAGONAL ? r[node] / system->network.diagonal[i] : r[node];
    }
    return EMCS_OK;
}

/* Fills arrays that have room for it with the basis, in the system's numbering. */
static void basis_copy(const struct preconditioner *m, const struct csr *out) {
    if (m->kind == BUILT_AUTOMATIC) {
        transfer_list(m->memory.env, &m->automatic.basis, &m->automatic.basis_chunks, out);
        return;
    }
    const struct csr *basis = &m->general.basis;
    memcpy(out->ptr, basis->ptr, ((size_t)basis->rows + 1) * sizeof *out->ptr);
    memcpy(out->col, basis->col, (size_t)csr_entries(basis) * sizeof *out->col);
    memcpy(out->val, basis->val, (size_t)csr_entries(basis) * sizeof *out->val);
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
        const struct csr out = {count, 0, ptr, nodes, values};
        basis_copy(&s->preconditioner, &out);
        for (int32_t j = 0; j < count; j++) {
            for (int32_t p = ptr[j]; p < ptr[j + 1]; p++) {
                nodes[p] = system_user_row(&s->system, nodes[p]) + s->matrix.base;
            }
            sort_entries(ptr[j + 1] - ptr[j], nodes + ptr[j], values + ptr[j]);
            ptr[j] += s->matrix.base;
        }
        ptr[count] += s->matrix.base;
    }
    return call_end(s);
}
