#include "schwarz/shape.h"

/* Above this many flops a row, columns are long enough for dense blocks to beat the lanes. */
enum { SUPERNODAL_FLOPS_PER_ROW = 4000 };

/* Row k of L holds the paths up the elimination tree from the entries of row k of A. For each
 * entry (k, c) this advances next[c], after storing k at that place of `row` if there is one.
 * `tree` is scratch for two indices a row. */
static void trace_factor_rows(const struct csr *a, const int32_t *order, const int32_t *position,
                              int32_t *tree, int32_t *next, int32_t *row) {
    int32_t *parent = tree;
    int32_t *seen = tree + a->rows;
    for (int32_t k = 0; k < a->rows; k++) {
        parent[k] = -1;
        seen[k] = -1;
        for (int32_t p = a->ptr[order[k]]; p < a->ptr[order[k] + 1]; p++) {
            for (int32_t c = position[a->col[p]]; c <= k && seen[c] != k; c = parent[c]) {
                seen[c] = k;
                if (row != NULL) {
                    row[next[c]] = k;
                }
                next[c]++;
                if (c == k) {
                    break;
                }
                parent[c] = parent[c] < 0 ? k : parent[c];
            }
        }
    }
}

/* Finds the structure of L, and the slot in it of each entry of the pattern. */
static void shape_find_columns(struct shape_table *table, struct arena *scratch,
                               const int32_t *order, struct shape *shape,
                               struct known_shape *known) {
    const struct csr *a = &known->pattern;
    const int32_t *position = shape->position;
    int32_t *tree = NEW(scratch, int32_t, 2 * (int64_t)a->rows);
    int32_t *next = NEW_ZEROED(scratch, int32_t, (int64_t)a->rows + 1);
    if (failed(scratch->env)) {
        return;
    }
    trace_factor_rows(a, order, position, tree, next + 1, NULL);
    shape->storage = offsets_from_lengths(a->rows, next);
    struct csr l = {a->rows, a->rows, indices_copy(table->keep, a->rows + 1, next), NULL, NULL};
    l.col = NEW(table->keep, int32_t, shape->storage);
    known->slot = NEW(table->scratch, int32_t, csr_entries(a));
    if (l.ptr == NULL || l.col == NULL || known->slot == NULL) {
        return;
    }
    trace_factor_rows(a, order, position, tree, next, l.col);
    shape->columns = (struct columns){l.rows, l.ptr, l.col};
    for (int32_t c = 0; c < a->rows; c++) {
        for (int32_t q = l.ptr[c]; q < l.ptr[c + 1]; q++) {
            next[l.col[q]] = q;
        }
        for (int32_t p = a->ptr[order[c]]; p < a->ptr[order[c] + 1]; p++) {
            const int32_t k = position[a->col[p]];
            known->slot[p] = k < c ? -1 : next[k];
        }
    }
}

static void shape_analyse(struct shape_table *table, struct known_shape *known) {
    struct arena analysis = arena_open(table->keep->env);
    const int32_t rows = known->pattern.rows;
    struct shape *shape = NEW_RECORDS(table->keep, struct shape, 1);
    int32_t *position = NEW(table->keep, int32_t, rows);
    struct factor_plan *plan = NEW_RECORDS(&analysis, struct factor_plan, 1);
    if (!failed(analysis.env) && factor_analyse(&analysis, &known->pattern, plan)) {
        const bool supernodal =
            plan->flops > (double)rows * SUPERNODAL_FLOPS_PER_ROW || plan->storage >= INT32_MAX;
        *shape = (struct shape){rows, plan->storage, plan->flops, NULL, {0, NULL, NULL}, position};
        known->shape = shape;
        for (int32_t k = 0; k < rows; k++) {
            position[supernodal ? k : plan->order[k]] = k;
        }
        if (supernodal) {
            /* Such a pattern costs far more to factor than to analyse once more. */
            struct factor_plan *kept = NEW_RECORDS(table->keep, struct factor_plan, 1);
            shape->plan =
                kept != NULL && factor_analyse(table->keep, &known->pattern, kept) ? kept : NULL;
        } else {
            shape_find_columns(table, &analysis, plan->order, shape, known);
        }
    }
    arena_release(&analysis);
}

static uint64_t pattern_hash(const struct csr *a) {
    const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        /* The ends and the length of each row tell most patterns apart. */
        const uint64_t ends =
            (uint64_t)a->col[a->ptr[i]] << 32 | (uint64_t)a->col[a->ptr[i + 1] - 1];
        hash = ((hash ^ hash >> 29) + ends + ((uint64_t)a->ptr[i + 1] << 16)) * odd;
    }
    return hash >> 16;
}

EMCS_INTERNAL bool shape_table_create(struct arena *keep, struct arena *scratch, int32_t capacity,
                                      struct shape_table *table) {
    *table = (struct shape_table){.keep = keep, .scratch = scratch};
    table->known = NEW_RECORDS(scratch, struct known_shape, capacity);
    table->bucket_count = 2 * (int64_t)capacity + 1;
    table->buckets = arena_take_filled(scratch, table->bucket_count, -1);
    return !failed(keep->env);
}

EMCS_INTERNAL int32_t shape_table_find(struct shape_table *table, const struct csr *pattern) {
    const struct env *env = table->keep->env;
    const uint64_t hash = pattern_hash(pattern);
    int64_t at = (int64_t)hash % table->bucket_count;
    for (; table->buckets[at] >= 0; at = (at + 1) % table->bucket_count) {
        const struct known_shape *known = &table->known[table->buckets[at]];
        if (known->hash == hash && csr_patterns_equal(&known->pattern, pattern)) {
            return table->buckets[at];
        }
    }
    struct known_shape *known = &table->known[table->count];
    *known = (struct known_shape){.pattern = *pattern, .hash = hash};
    known->pattern.ptr = indices_copy(table->scratch, pattern->rows + 1, pattern->ptr);
    known->pattern.col = indices_copy(table->scratch, csr_entries(pattern), pattern->col);
    if (!failed(env)) {
        shape_analyse(table, known);
    }
    table->buckets[at] = table->count;
    return failed(env) ? -1 : table->count++;
}
