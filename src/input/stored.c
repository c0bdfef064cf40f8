#include "input/stored.h"

#include "linear/locality.h"

EMCS_INTERNAL bool matrix_renumber(struct input_matrix *matrix, const int32_t *order,
                                   const int32_t *place) {
    struct arena fresh = arena_open(matrix->memory.env);
    const int32_t rows = matrix->couplings.rows;
    int32_t *user_row = NEW(&fresh, int32_t, rows);
    int32_t *user_place = NEW(&fresh, int32_t, rows);
    double *diagonal = NEW(&fresh, double, rows);
    struct csr permuted;
    if (!csr_permute(&fresh, &matrix->couplings, order, place, &permuted)) {
        arena_release(&fresh);
        return false;
    }
    for (int32_t k = 0; k < rows; k++) {
        diagonal[k] = matrix->diagonal[order[k]];
        user_row[k] = matrix->user_row == NULL ? order[k] : matrix->user_row[order[k]];
        user_place[k] = matrix->place == NULL ? place[k] : place[matrix->place[k]];
    }
    csr_replace(&matrix->memory, &matrix->couplings, &permuted);
    arena_drop(&matrix->memory, matrix->diagonal);
    arena_drop(&matrix->memory, matrix->user_row);
    arena_drop(&matrix->memory, matrix->place);
    arena_merge(&matrix->memory, &fresh);
    matrix->diagonal = diagonal;
    matrix->user_row = user_row;
    matrix->place = user_place;
    return true;
}

EMCS_INTERNAL bool matrix_restore_order(struct input_matrix *matrix) {
    if (matrix->user_row != NULL && matrix_renumber(matrix, matrix->place, matrix->user_row)) {
        arena_drop(&matrix->memory, matrix->user_row);
        arena_drop(&matrix->memory, matrix->place);
        matrix->user_row = matrix->place = NULL;
    }
    return matrix->user_row == NULL;
}

EMCS_INTERNAL void matrix_flip(const struct input_matrix *matrix) {
    const struct csr *a = &matrix->couplings;
    const int32_t *user_row = matrix->user_row;
    for (int32_t i = 0; matrix->flipped != NULL && i < a->rows; i++) {
        const bool own = matrix->flipped[user_row == NULL ? i : user_row[i]];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            a->val[p] *=
                1 -
                2 * (own != matrix->flipped[user_row == NULL ? a->col[p] : user_row[a->col[p]]]);
        }
    }
}

EMCS_INTERNAL void matrix_forget_signs(struct input_matrix *matrix) {
    arena_drop(&matrix->memory, matrix->flipped);
    matrix->flipped = NULL;
}

EMCS_INTERNAL void vectors_flip(const struct input_matrix *matrix, int32_t count,
                                const double *from, double *to) {
    const int32_t n = matrix->couplings.rows;
    for (int32_t k = 0; k < count; k++, from += n, to += n) {
        for (int32_t i = 0; i < n; i++) {
            to[i] = from[i] * (1 - 2 * matrix->flipped[i]);
        }
    }
}
