#include "linear/locality.h"

/* Below this size everything is in cache, whatever the numbering. */
enum { LOCALITY_LEAST_ROWS = 2000 };

/* How far down the queue each of the dependent loads of a visit is fetched ahead. */
enum { AHEAD_POINTER = 24, AHEAD_COLUMNS = 16, AHEAD_PLACES = 8 };

/* A row this many times longer than the mean is a well: a search through it would reach every node
 * at once, in the old order. */
enum { WELL_LENGTH = 64 };

EMCS_INTERNAL bool locality_is_poor(int32_t rows, double mean_distance) {
    const double n = rows;
    return rows >= LOCALITY_LEAST_ROWS &&
           mean_distance * mean_distance * mean_distance > 125 * n * n;
}

static ALWAYS_INLINE void locality_prefetch(const struct csr *a, const int32_t *place,
                                            const int32_t *queue, int32_t waiting) {
    if (waiting > AHEAD_POINTER) {
        PREFETCH(a->ptr + queue[AHEAD_POINTER]);
        PREFETCH(a->col + a->ptr[queue[AHEAD_COLUMNS]]);
        PREFETCH(a->col + a->ptr[queue[AHEAD_COLUMNS] + 1]);
        for (int32_t p = a->ptr[queue[AHEAD_PLACES]]; p < a->ptr[queue[AHEAD_PLACES] + 1]; p++) {
            PREFETCH(place + a->col[p]);
        }
    }
}

EMCS_INTERNAL void locality_order(const struct csr *a, int32_t *place, int32_t *order) {
    const int64_t well = (int64_t)WELL_LENGTH * (csr_entries(a) / a->rows + 1);
    int32_t count = 0;
    for (int32_t seed = 0; seed < a->rows; seed++) {
        if (place[seed] != -1) {
            continue;
        }
        place[seed] = count;
        order[count++] = seed;
        for (int32_t head = count - 1; head < count; head++) {
            const int32_t i = order[head];
            locality_prefetch(a, place, order + head, count - head);
            const int32_t end = csr_row_length(a, i) > well ? 0 : a->ptr[i + 1];
            for (int32_t p = a->ptr[i]; p < end; p++) {
                if (place[a->col[p]] == -1) {
                    place[a->col[p]] = count;
                    order[count++] = a->col[p];
                }
            }
        }
    }
}
