#include "linear/sets.h"

/* A well is this many times as long as the mean row. With less, rows of an uneven mesh would lose
 * their overlap; with more, the wells of a coarse level would pass unseen. */
enum { WELL_RATIO = 10 };

/* On a small level no row can be that long. There this ratio suffices, with half of all columns. */
enum { SMALL_WELL_RATIO = 3 };

EMCS_INTERNAL int64_t well_length(int32_t rows, int64_t entries) {
    const int64_t mean = entries / max_int(rows, 1) + 1;
    const int64_t half = rows / 2 > SMALL_WELL_RATIO * mean ? rows / 2 : SMALL_WELL_RATIO * mean;
    return half < WELL_RATIO * mean ? half : WELL_RATIO * mean;
}

EMCS_INTERNAL bool row_is_well(const struct csr *a, int32_t i) {
    return csr_row_length(a, i) > well_length(a->rows, csr_entries(a));
}

EMCS_INTERNAL int32_t csr_longest_row(const struct csr *a) {
    int32_t longest = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        longest = max_int(longest, csr_row_length(a, i));
    }
    return longest;
}

EMCS_INTERNAL bool sets_from_labels(struct arena *keep, int32_t count, const int32_t *label,
                                    int32_t sets, struct csr *out) {
    *out = (struct csr){sets, count, NEW_ZEROED(keep, int32_t, (int64_t)sets + 2), NULL, NULL};
    if (failed(keep->env)) {
        return false;
    }
    /* Counted one place up, so that filling moves each offset to where it belongs. */
    int32_t *next = out->ptr + 1;
    for (int32_t i = 0; i < count; i++) {
        next[label[i] + 1]++;
    }
    out->col = NEW(keep, int32_t, offsets_from_lengths(sets, next));
    for (int32_t i = 0; out->col != NULL && i < count; i++) {
        if (label[i] >= 0) {
            out->col[next[label[i]]++] = i;
        }
    }
    return !failed(keep->env);
}

EMCS_INTERNAL bool csr_select(struct arena *keep, const struct csr *a, int32_t cols,
                              const bool *chosen, struct csr *out) {
    int32_t entries = 0;
    for (int32_t p = 0; p < csr_entries(a); p++) {
        entries += a->col[p] < cols && (chosen == NULL || chosen[p]);
    }
    if (!csr_create(keep, a->rows, cols, entries, a->val != NULL, out)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < a->rows; out->ptr[++i] = at) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1] && a->col[p] < cols; p++) {
            if (chosen == NULL || chosen[p]) {
                if (a->val != NULL) {
                    out->val[at] = a->val[p];
                }
                out->col[at++] = a->col[p];
            }
        }
    }
    return true;
}

static void label_connected_part(const struct csr *a, const bool *skipped, int32_t seed,
                                 int32_t *label, int32_t *queue) {
    queue[0] = seed;
    for (int32_t head = 0, tail = 1; head < tail; head++) {
        for (int32_t p = a->ptr[queue[head]]; p < a->ptr[queue[head] + 1]; p++) {
            const int32_t i = a->col[p];
            if (label[i] < 0 && (skipped == NULL || !skipped[i])) {
                label[i] = label[seed];
                queue[tail++] = i;
            }
        }
    }
}

EMCS_INTERNAL bool sets_from_graph(struct arena *keep, const struct csr *a, const bool *skipped,
                                   struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    int32_t *label = arena_take_filled(&scratch, a->rows, -1);
    int32_t *queue = NEW(&scratch, int32_t, a->rows);
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows && !failed(keep->env); i++) {
        if (label[i] < 0 && (skipped == NULL || !skipped[i])) {
            label[i] = count++;
            label_connected_part(a, skipped, i, label, queue);
        }
    }
    const bool ok = sets_from_labels(keep, a->rows, label, count, out);
    arena_release(&scratch);
    return ok;
}
