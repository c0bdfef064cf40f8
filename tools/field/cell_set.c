#include "cell_set.h"

#include <stdlib.h>

bool cell_set_create(struct cell_set *set, const struct field *f) {
    const int64_t words = (field_cells(f) + 63) / 64;
    *set = (struct cell_set){.field = f,
                             .bits = calloc((size_t)words, sizeof *set->bits),
                             .before = calloc((size_t)words, sizeof *set->before),
                             .words = words,
                             .chunks = (words + CHUNK_WORDS - 1) / CHUNK_WORDS};
    return set->bits != NULL && set->before != NULL;
}

void cell_set_free(struct cell_set *set) {
    free(set->bits);
    free(set->before);
    *set = (struct cell_set){0};
}

void cell_set_number(struct cell_set *set) {
    set->count = 0;
    for (int64_t word = 0; word < set->words; word++) {
        set->before[word] = (int32_t)(set->count & INT32_MAX);
        set->count += count_ones(set->bits[word]);
    }
}

/* The bits of the 64 cells from this one on. */
static uint64_t bits_from(const struct cell_set *set, int64_t cell) {
    const int64_t word = cell >> 6;
    const int64_t shift = cell & 63;
    const uint64_t above =
        shift > 0 && word + 1 < set->words ? set->bits[word + 1] << (64 - shift) : 0;
    return set->bits[word] >> shift | above;
}

int64_t cell_set_pairs(const struct cell_set *set, int64_t first, int64_t length,
                       int64_t distance) {
    int64_t pairs = 0;
    for (int64_t cell = first, left = length; left > 0; cell += 64, left -= 64) {
        const uint64_t within = left < 64 ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
        pairs += count_ones(bits_from(set, cell) & bits_from(set, cell + distance) & within);
    }
    return pairs;
}

static struct walk walk_words(const struct cell_set *set, int64_t first, int64_t end) {
    return (struct walk){.index = set->before[first] - 1,
                         .set = set,
                         .word = first - 1,
                         .end_word = end < set->words ? end : set->words};
}

struct walk walk_all(const struct cell_set *set) {
    return walk_words(set, 0, set->words);
}

struct walk walk_chunk(const struct cell_set *set, int64_t chunk) {
    return walk_words(set, chunk * CHUNK_WORDS, (chunk + 1) * CHUNK_WORDS);
}

struct walk walk_from(const struct cell_set *set, int32_t index) {
    int64_t word = 0; /* the last with no more than `index` members before it */
    for (int64_t end = set->words; end - word > 1;) {
        const int64_t middle = (word + end) / 2;
        if (set->before[middle] <= index) {
            word = middle;
        } else {
            end = middle;
        }
    }
    struct walk w = walk_words(set, word, set->words);
    for (int32_t skipped = set->before[word]; skipped < index; skipped++) {
        (void)walk_next(&w);
    }
    return w;
}

void walk_find_line(struct walk *w) {
    const int32_t *size = w->set->field->size;
    const int64_t line = w->cell / size[0];
    w->line_start = line * size[0];
    w->at[0] = (int32_t)(w->cell - w->line_start);
    w->at[1] = (int32_t)(line % size[1]);
    w->at[2] = (int32_t)(line / size[1]);
}

struct walk walk_at(const struct cell_set *set, int64_t cell) {
    struct walk w = {.cell = cell, .index = cell_set_index(set, cell), .set = set};
    walk_find_line(&w);
    return w;
}
