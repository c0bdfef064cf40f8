/* Some of a field's cells, numbered in order, at a bit and a half a cell. */
#ifndef FIELD_CELL_SET_H
#define FIELD_CELL_SET_H

#include "field.h"

/* Threads share a set by chunks of so many words, and sums go by chunk, so that the number of
 * threads changes no bit. */
enum { CHUNK_WORDS = 512 };

struct cell_set {
    const struct field *field;
    uint64_t *bits;  /* 64 cells a word */
    int32_t *before; /* for each word, the members in those before it */
    int64_t words, chunks, count;
};

/* An empty set. False if there is no memory. Call cell_set_free in either case. */
bool cell_set_create(struct cell_set *set, const struct field *f);
void cell_set_free(struct cell_set *set);

/* Follows the last cell_set_add. The numbers mean nothing if `count` is then above INT32_MAX. */
void cell_set_number(struct cell_set *set);

static inline int32_t count_ones(uint64_t x) {
    x -= x >> 1 & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + (x >> 2 & UINT64_C(0x3333333333333333));
    x = (x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (int32_t)(x * UINT64_C(0x0101010101010101) >> 56);
}

static inline void cell_set_add(struct cell_set *set, int64_t cell) {
    set->bits[cell >> 6] |= UINT64_C(1) << (cell & 63);
}

static inline bool cell_set_has(const struct cell_set *set, int64_t cell) {
    return (set->bits[cell >> 6] >> (cell & 63) & 1) != 0;
}

/* The number of a member. */
static inline int32_t cell_set_index(const struct cell_set *set, int64_t cell) {
    const uint64_t earlier = (UINT64_C(1) << (cell & 63)) - 1;
    return set->before[cell >> 6] + count_ones(set->bits[cell >> 6] & earlier);
}

/* How many of the `length` cells from `first` on are members, and have one `distance` further. */
int64_t cell_set_pairs(const struct cell_set *set, int64_t first, int64_t length, int64_t distance);

/* A member, as `for (struct walk w = walk_all(set); walk_next(&w);)` visits them. */
struct walk {
    int64_t cell;
    int32_t index; /* in the set */
    int32_t at[3];

    const struct cell_set *set;
    int64_t word, end_word, line_start;
    uint64_t left; /* the members of the word that are still to come */
};

struct walk walk_all(const struct cell_set *set);
struct walk walk_chunk(const struct cell_set *set, int64_t chunk);

/* From the member of that number on, to the set's end. */
struct walk walk_from(const struct cell_set *set, int32_t index);

/* A walk that stands at one member, and has no next. */
struct walk walk_at(const struct cell_set *set, int64_t cell);

/* Finds the line along x that holds w->cell. */
void walk_find_line(struct walk *w);

static inline bool walk_next(struct walk *w) {
    while (w->left == 0) {
        if (++w->word >= w->end_word) {
            return false;
        }
        w->left = w->set->bits[w->word];
    }
    w->cell = 64 * w->word + count_ones(~w->left & (w->left - 1));
    w->left &= w->left - 1;
    w->index++;
    if (w->cell - w->line_start >= w->set->field->size[0]) {
        walk_find_line(w);
    }
    w->at[0] = (int32_t)(w->cell - w->line_start);
    return true;
}

#endif
