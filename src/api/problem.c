/* The calls that state the problem. */
#include "api/frame.h"

/* Checks that `ptr`, an argument called `name`, starts at 0 or 1 and never falls. */
static bool offsets_are_valid(struct env *env, int32_t count, const int32_t *ptr,
                              const char *name) {
    if (ptr[0] != 0 && ptr[0] != 1) {
        return fail(env, EMCS_BAD_INPUT,
                    "`%s` starts at %d; it must start at 0, or at 1 for 1-based indices", name,
                    ptr[0]);
    }
    for (int32_t i = 0; i < count; i++) {
        if (ptr[i + 1] < ptr[i]) {
            return fail(env, EMCS_BAD_INPUT,
                        "`%s` falls from %d to %d after position %d; it must hold %D offsets in "
                        "ascending order",
                        name, ptr[i], ptr[i + 1], i + ptr[0], (int64_t)count + 1);
        }
    }
    return true;
}

static bool size_is_valid(struct env *env, int32_t n) {
    return n >= 1 ||
           fail(env, EMCS_BAD_INPUT, "the matrix has n = %d; it needs at least one row", n);
}

static bool rows_are_valid(struct env *env, int32_t count, const int32_t *row_ptr,
                           const int32_t *col, const double *val) {
    return argument_given(env, row_ptr, "row_ptr") &&
           offsets_are_valid(env, count, row_ptr, "row_ptr") &&
           (row_ptr[count] == row_ptr[0] ||
            (argument_given(env, col, "col") && argument_given(env, val, "val")));
}

emcs_status emcs_set_matrix(emcs *s, int32_t n, const int32_t *row_ptr, const int32_t *col,
                            const double *val) {
    if (!call_begin(s)) {
        return call_end(s);
    }
    import_drop(&s->unfinished);
    if (size_is_valid(&s->env, n) && rows_are_valid(&s->env, n, row_ptr, col, val)) {
        const struct given_rows whole = {{n, row_ptr[0], s->settings.triangle, row_ptr, col},
                                         val,
                                         row_ptr[n] - row_ptr[0],
                                         0,
                                         n};
        solver_set_rows(s, &whole);
    }
    return call_end(s);
}

/* Checks a block that does not begin a matrix against the blocks before it. */
static bool block_follows(struct env *env, const struct import *import, int32_t n, int32_t entries,
                          int32_t first, int32_t base) {
    const struct input_matrix *matrix = &import->matrix;
    if (import->rows_done == 0) {
        return fail(env, EMCS_WRONG_ORDER,
                    "the block begins at row %d, but no matrix is unfinished; begin at row %d, "
                    "where `row_ptr` starts",
                    first, base);
    }
    if (base != matrix->base) {
        return fail(env, EMCS_BAD_INPUT,
                    "`row_ptr` starts at %d, and in the first block at %d; give all blocks the "
                    "same base",
                    base, matrix->base);
    }
    if (n != matrix->given.rows || entries != import->entries_announced) {
        return fail(env, EMCS_BAD_INPUT,
                    "the block has n = %d and entries = %d, and the first had %d and %d; give the "
                    "same in all",
                    n, entries, matrix->given.rows, import->entries_announced);
    }
    return first == import->rows_done + base ||
           fail(env, EMCS_WRONG_ORDER,
                "the block begins at row %d, but row %d is next; give the blocks in order, with no "
                "gap or overlap",
                first, import->rows_done + base);
}

static bool block_fits(struct env *env, const struct import *import,
                       const struct given_rows *block) {
    const int32_t base = block->given.base;
    const int64_t entries = (int64_t)import->entries_done + block->given.ptr[block->count] - base;
    if (block->count > block->given.rows - block->first) {
        return fail(env, EMCS_BAD_INPUT,
                    "the block has %d rows from row %d on, but the last row is %d", block->count,
                    block->first + base, block->given.rows - 1 + base);
    }
    if (entries > block->entries) {
        return fail(env, EMCS_BAD_INPUT,
                    "the rows up to %d have %D entries, but `entries` is %d; give the number for "
                    "the whole matrix, or more",
                    block->first + block->count - 1 + base, entries, block->entries);
    }
    return csr_fits(env, block->entries);
}

static bool problem_add_block(emcs *s, int32_t n, int32_t entries, int32_t first, int32_t count,
                              const int32_t *row_ptr, const int32_t *col, const double *val) {
    struct env *env = &s->env;
    struct import *import = &s->unfinished;
    if (!size_is_valid(env, n)) {
        return false;
    }
    if (count < 1) {
        return fail(env, EMCS_BAD_INPUT, "the block has count = %d; it needs at least one row",
                    count);
    }
    if (!rows_are_valid(env, count, row_ptr, col, val)) {
        return false;
    }
    const int32_t base = row_ptr[0];
    const bool begins = first == base;
    if (begins) {
        import_drop(import);
    } else if (!block_follows(env, import, n, entries, first, base)) {
        return false;
    }
    const int32_t triangle = begins ? s->settings.triangle : import->matrix.given.triangle;
    const struct given_rows block = {
        {n, base, triangle, row_ptr, col}, val, entries, first - base, count};
    if (block_fits(env, import, &block) && (begins || import_make_room(import, &block))) {
        solver_set_rows(s, &block);
    }
    return !failed(env);
}

emcs_status emcs_set_rows(emcs *s, int32_t n, int32_t entries, int32_t first, int32_t count,
                          const int32_t *row_ptr, const int32_t *col, const double *val) {
    if (call_begin(s) && !problem_add_block(s, n, entries, first, count, row_ptr, col, val)) {
        import_drop(&s->unfinished);
    }
    return call_end(s);
}

emcs_status emcs_set_values(emcs *s, const double *val) {
    if (!call_begin(s) || !solver_has_all_rows(s)) {
        return call_end(s);
    }
    if (solver_rows(s) == 0) {
        fail(&s->env, EMCS_WRONG_ORDER, "there is no pattern yet; call emcs_set_matrix first");
    } else if (argument_given(&s->env, val, "val")) {
        solver_set_values(s, val);
    }
    return call_end(s);
}

emcs_status emcs_set_near_null(emcs *s, int32_t count, const double *vectors) {
    if (!call_begin(s) || (count > 0 && !solver_has_all_rows(s))) {
        return call_end(s);
    }
    struct env *env = &s->env;
    if (count < 0) {
        fail(env, EMCS_BAD_INPUT, "the count of near-null vectors is %d; give 0 or more", count);
    } else if (count > 0 && solver_rows(s) == 0) {
        fail(env, EMCS_WRONG_ORDER,
             "near-null vectors take their length from the matrix; call emcs_set_matrix first");
    } else if ((count == 0 || argument_given(env, vectors, "vectors")) &&
               near_null_store(&s->near_null, solver_rows(s), count, vectors)) {
        solver_unbuild(s);
    }
    return call_end(s);
}

emcs_status emcs_set_coordinates(emcs *s, int32_t dimension, const double *coordinates) {
    if (!call_begin(s) || !solver_has_all_rows(s)) {
        return call_end(s);
    }
    struct env *env = &s->env;
    if (dimension != 2 && dimension != 3) {
        fail(env, EMCS_BAD_INPUT, "the dimension is %d; give 2 or 3", dimension);
    } else if (solver_rows(s) < 1) {
        fail(env, EMCS_WRONG_ORDER,
             "coordinates take their number from the matrix; call emcs_set_matrix first");
    } else if (solver_rows(s) % dimension != 0) {
        fail(env, EMCS_BAD_INPUT,
             "the dimension %d does not divide the matrix's %d rows; give every node all its "
             "unknowns, or give near-null vectors",
             dimension, solver_rows(s));
    } else if (argument_given(env, coordinates, "coordinates") &&
               near_null_store_rigid(&s->near_null, solver_rows(s), dimension, coordinates)) {
        solver_unbuild(s);
    }
    return call_end(s);
}

static bool sets_are_valid(struct env *env, enum list_kind kind, int32_t count, const int32_t *ptr,
                           const int32_t *nodes, const double *values) {
    return argument_given(env, ptr, "ptr") && offsets_are_valid(env, count, ptr, "ptr") &&
           (ptr[count] == ptr[0] ||
            (argument_given(env, nodes, "nodes") &&
             (kind != LIST_BASIS || argument_given(env, values, "values"))));
}

static emcs_status problem_set_list(emcs *s, enum list_kind kind, int32_t count, const int32_t *ptr,
                                    const int32_t *nodes, const double *values) {
    const int32_t sets = kind == LIST_DIRICHLET ? count > 0 : count;
    if (call_begin(s) && count_is_valid(&s->env, count) &&
        (sets == 0 || sets_are_valid(&s->env, kind, sets, ptr, nodes, values)) &&
        list_store(&s->lists[kind], kind, sets, ptr, nodes, values)) {
        solver_unbuild(s);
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
