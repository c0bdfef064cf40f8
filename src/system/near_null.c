#include "system/near_null.h"

#include "linear/columns.h"

/* A translation counts as one of the modes if they miss less than this share of its square. */
#define TRANSLATION_MISS 1e-3

/* A vector counts as constant if its entries differ by no more than this share: rounding in floats.
 */
#define CONSTANT_SPREAD 1e-6

/* A matrix that is scaled by more than this may leave the range of a double. */
#define LEAST_SCALING 1e-100

EMCS_INTERNAL void near_null_clear(struct near_null *given) {
    arena_release(&given->memory);
    given->count = 0;
    given->vectors = NULL;
}

static bool near_null_is_finite(struct env *env, int32_t rows, int32_t count,
                                const double *vectors) {
    for (int32_t k = 0; k < count; k++, vectors += rows) {
        for (int32_t i = 0; i < rows; i++) {
            if (!is_finite(vectors[i])) {
                return fail(env, EMCS_BAD_INPUT,
                            "near-null vector %i has %g at row %i; every entry must be finite", k,
                            vectors[i], i);
            }
        }
    }
    return true;
}

static bool near_null_replace(struct near_null *given, struct near_null next) {
    if (failed(next.memory.env)) {
        return false;
    }
    near_null_clear(given);
    *given = next;
    return true;
}

EMCS_INTERNAL bool near_null_store(struct near_null *given, int32_t rows, int32_t count,
                                   const double *vectors) {
    struct near_null next = {arena_open(given->memory.env), count, NULL};
    if (count > 0 && near_null_is_finite(next.memory.env, rows, count, vectors)) {
        next.vectors = values_copy(&next.memory, (int64_t)count * rows, vectors);
    }
    return near_null_replace(given, next);
}

/* The rotations are about the first node, since the origin may lie far from the body. */
EMCS_INTERNAL bool near_null_store_rigid(struct near_null *given, int32_t rows, int32_t dimension,
                                         const double *coordinates) {
    struct near_null next = {arena_open(given->memory.env), dimension * (dimension + 1) / 2, NULL};
    for (int32_t i = 0; i < rows; i++) {
        if (!is_finite(coordinates[i])) {
            return fail(next.memory.env, EMCS_BAD_INPUT,
                        "node %i has the coordinate %g; every one must be finite", i / dimension,
                        coordinates[i]);
        }
    }
    next.vectors = NEW_ZEROED(&next.memory, double, (int64_t)next.count *rows);
    for (int32_t node = 0; next.vectors != NULL && node < rows; node += dimension) {
        double *rotation = next.vectors + (int64_t)dimension * rows + node;
        for (int32_t a = 0; a < dimension; a++) {
            next.vectors[(int64_t)a * rows + node + a] = 1;
            for (int32_t b = 0; b < a; b++, rotation += rows) {
                rotation[a] = coordinates[node + b] / 2 - coordinates[b] / 2;
                rotation[b] = coordinates[a] / 2 - coordinates[node + a] / 2;
            }
        }
    }
    return near_null_replace(given, next);
}

/* A penalty prescribes its row, and a function that did not vanish there would be useless. */
static bool row_can_move(const struct system *system, int32_t i) {
    return system->kind[i] != ROW_PENALISED;
}

/* One in a component of every node, and zero in the others. */
static void translation_fill(const struct system *system, int32_t block_size, int32_t component,
                             double *y) {
    for (int32_t i = 0; i < system->matrix.rows; i++) {
        y[i] = row_can_move(system, i) && system_user_row(system, i) % block_size == component;
    }
}

/* The free rows of a vector, scaled so that their squares stay in range. */
static void near_null_take(const struct system *system, const double *vector, double *y) {
    double largest = DBL_MIN;
    for (int32_t i = 0; i < system->matrix.rows; i++) {
        y[i] = row_can_move(system, i) ? vector[system_user_row(system, i)] : 0;
        largest = max_real(largest, fabs(y[i]));
    }
    for (int32_t i = 0; i < system->matrix.rows; i++) {
        y[i] /= largest;
    }
}

static bool modes_span_translations(const struct system *system, const struct modes *modes,
                                    int32_t block_size, double *y) {
    const int32_t rows = system->matrix.rows;
    bool spanned = system->input->couplings.rows % block_size == 0;
    for (int32_t component = 0; spanned && component < block_size; component++) {
        translation_fill(system, block_size, component, y);
        const double square = column_dot(rows, y, y);
        columns_remove(rows, modes->count, modes->values, y, NULL);
        spanned = column_dot(rows, y, y) <= TRANSLATION_MISS * square;
    }
    return spanned;
}

/* The most unknowns a node whose translations are all among the modes, or else 1. */
static int32_t modes_block_size(const struct system *system, const struct modes *modes) {
    struct arena scratch = arena_open(system->memory.env);
    double *y = NEW(&scratch, double, system->matrix.rows);
    int32_t size = max_int(modes->count, 1);
    while (y != NULL && size > 1 && !modes_span_translations(system, modes, size, y)) {
        size--;
    }
    arena_release(&scratch);
    return size;
}

/* Numbers the nodes that have a free row, in the order of the stored rows. */
static bool modes_number_nodes(const struct system *system, int32_t block_size,
                               struct modes *modes) {
    struct arena scratch = arena_open(system->memory.env);
    int32_t *number = arena_take_filled(&scratch, system->input->couplings.rows / block_size, -1);
    for (int32_t i = 0; number != NULL && i < system->matrix.rows; i++) {
        int32_t *node = &number[system_user_row(system, i) / block_size];
        *node = modes->node[i] = *node < 0 ? modes->nodes++ : *node;
    }
    arena_release(&scratch);
    return number != NULL;
}

/* Makes `count` vectors orthonormal, and keeps those that are independent. */
static void modes_keep_independent(int32_t rows, int32_t count, struct modes *modes) {
    columns_orthonormalize(rows, count, modes->values, NULL);
    for (int32_t k = 0; k < count; k++) {
        const double *y = modes->values + (int64_t)k * rows;
        if (column_dot(rows, y, y) > 0) {
            memmove(modes->values + (int64_t)modes->count++ * rows, y, (size_t)rows * sizeof *y);
        }
    }
}

EMCS_INTERNAL bool near_null_is_constant(const struct near_null *given,
                                         const struct system *system) {
    const double *vector = given->vectors;
    for (int32_t k = 0; k < given->count; k++, vector += system->input->couplings.rows) {
        const double *first = NULL;
        for (int32_t i = 0; i < system->matrix.rows; i++) {
            const double *value = &vector[system_user_row(system, i)];
            first = first == NULL && row_can_move(system, i) ? value : first;
            if (row_can_move(system, i) && fabs(*value - *first) > CONSTANT_SPREAD * fabs(*first)) {
                return false;
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool near_null_modes(struct arena *keep, const struct near_null *given,
                                   const struct system *system, int32_t block_size,
                                   struct modes *out) {
    const int32_t rows = system->matrix.rows;
    const int32_t count = given->count > 0 ? given->count : block_size;
    *out = (struct modes){0};
    if (block_size == 1 && near_null_is_constant(given, system)) {
        return true;
    }
    out->values = NEW(keep, double, (int64_t)rows *count);
    out->node = NEW(keep, int32_t, rows);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t k = 0; k < count; k++) {
        double *y = out->values + (int64_t)k * rows;
        if (given->count > 0) {
            near_null_take(system, given->vectors + (int64_t)k * system->input->couplings.rows, y);
        } else {
            translation_fill(system, block_size, k, y);
        }
    }
    modes_keep_independent(rows, count, out);
    return modes_number_nodes(system, block_size > 1 ? block_size : modes_block_size(system, out),
                              out);
}

EMCS_INTERNAL const double *modes_as_scaling(int32_t rows, struct modes *modes) {
    double *v = modes->values;
    bool one_sign = modes->count == 1 && modes->nodes == rows;
    for (int32_t i = 0; one_sign && i < rows; i++) {
        one_sign = v[i] * v[0] > LEAST_SCALING && v[i] * v[i] > LEAST_SCALING;
    }
    for (int32_t i = 0; one_sign && i < rows; i++) {
        v[i] = fabs(v[i]);
    }
    *modes = one_sign ? (struct modes){0} : *modes;
    return one_sign ? v : NULL;
}
