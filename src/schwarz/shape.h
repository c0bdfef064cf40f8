/* The distinct patterns among many local matrices, each ordered and analysed once. */
#ifndef EMCS_SHAPE_H
#define EMCS_SHAPE_H

#include "direct/factor.h"
#include "schwarz/simplicial.h"

/* What the factors of equal patterns share. Long columns go to the supernodal factor, under `plan`.
 * Short ones go to the kernels of simplicial.h, under `columns`. */
struct shape {
    int32_t rows;
    int64_t storage;                /* doubles that one factor takes */
    double flops;                   /* of one factorization */
    const struct factor_plan *plan; /* or NULL */
    struct columns columns;
    const int32_t *position; /* of each row in the vectors that a solve works on */
};

/* A pattern that has been met. */
struct known_shape {
    const struct shape *shape;
    struct csr pattern;
    int32_t *slot; /* under `columns`: where each entry goes in the factor, or -1 */
    uint64_t hash;
};

struct shape_table {
    struct arena *keep, *scratch;
    int32_t count;
    struct known_shape *known;
    int64_t bucket_count;
    int32_t *buckets; /* open addressing; -1 if free */
};

/* For up to `capacity` patterns. The shapes go to `keep`, and all else to `scratch`. */
EMCS_INTERNAL bool shape_table_create(struct arena *keep, struct arena *scratch, int32_t capacity,
                                      struct shape_table *table);

/* The pattern's index in table->known, after analysing it if it is new; -1 on failure. */
EMCS_INTERNAL int32_t shape_table_find(struct shape_table *table, const struct csr *pattern);

#endif
