/* The preconditioner and its basis in the caller's numbering and units. */
#include "multilevel/cycle.h"
#include "reduced/quotient.h"
#include "system/reduction.h"
#include "system/solve.h"

static void precondition(emcs *s, const double *r, double *z) {
    if (hierarchy_is_reduced(&s->hierarchy)) {
        reduction_apply(&s->hierarchy, &s->narrow.pcg, r, z);
    } else {
        (void)cycle_apply(&s->hierarchy, 1, r, z, NULL);
    }
}

static void apply_stored(emcs *s, const double *r, double *z) {
    const struct system *system = &s->system;
    const struct pcg *work = &s->narrow.pcg;
    if (s->input.user_row == NULL && work->rows == solver_rows(s) && system->scale == 1 && r != z) {
        precondition(s, r, z);
        return;
    }
    for (int32_t i = 0; i < work->rows; i++) {
        work->r[i] = r[system_user_row(system, i)];
    }
    if (work->rows > 0) {
        precondition(s, work->r, work->z);
    }
    for (int32_t i = 0; i < work->rows; i++) {
        z[system_user_row(system, i)] = system->scale * work->z[i];
    }
    for (int32_t i = work->rows; i < solver_rows(s); i++) {
        const int32_t node = system_user_row(system, i);
        z[node] = system->kind[i] == ROW_DIAGONAL ? r[node] / s->input.diagonal[i] : r[node];
    }
}

EMCS_INTERNAL void solver_apply(emcs *s, const double *r, double *z) {
    if (s->input.flipped == NULL) {
        apply_stored(s, r, z);
        return;
    }
    vectors_flip(&s->input, 1, r, s->narrow.flipped_b);
    apply_stored(s, s->narrow.flipped_b, z);
    vectors_flip(&s->input, 1, z, z);
}

EMCS_INTERNAL void solver_copy_basis(emcs *s, const struct csr *out) {
    const struct csr *functions = &s->hierarchy.functions;
    const bool reduced = hierarchy_is_reduced(&s->hierarchy);
    if (reduced) {
        quotient_list_basis(s->hierarchy.finest->schur, out);
    } else if (functions->rows == 0) {
        basis_list(&s->env, &s->hierarchy.finest->basis, out);
    } else {
        memcpy(out->ptr, functions->ptr, ((size_t)functions->rows + 1) * sizeof *out->ptr);
        memcpy(out->col, functions->col, (size_t)csr_entries(functions) * sizeof *out->col);
        memcpy(out->val, functions->val, (size_t)csr_entries(functions) * sizeof *out->val);
    }
    for (int32_t j = 0; j < out->rows; j++) {
        for (int32_t p = out->ptr[j]; p < out->ptr[j + 1]; p++) {
            out->val[p] *= s->hierarchy.scaling == NULL ? 1 : s->hierarchy.scaling[out->col[p]];
            const int32_t node = system_user_row(&s->system, out->col[p]);
            out->val[p] *= s->input.flipped != NULL && s->input.flipped[node] ? -1 : 1;
            out->col[p] = node + s->input.base;
        }
        sort_entries(csr_row_length(out, j), out->col + out->ptr[j], out->val + out->ptr[j]);
        out->ptr[j] += s->input.base;
    }
    out->ptr[out->rows] += s->input.base;
    s->basis_is_wanted |= !reduced && !basis_is_short(&s->hierarchy.finest->basis);
}
