/* A family of local factors, one for each set. Members of equal pattern share one analysis, and
 * small ones are factored and solved LANES at a time. */
#ifndef EMCS_FAMILY_H
#define EMCS_FAMILY_H

#include "schwarz/shape.h"

/* Members that are solved together, one in each of the first `count` of `width` lanes. */
struct batch {
    const struct shape *shape;
    int32_t width, count, colour;
    int32_t member[LANES];
    double *values;
};

struct family {
    int32_t batch_count;
    struct batch *batches;
    int32_t *batch_of;  /* for each set; -1 if it has no factor */
    int32_t max_rows;   /* of any member */
    int64_t solve_work; /* doubles of scratch for a solve, for each vector */
};

static ALWAYS_INLINE const struct batch *family_batch(const struct family *family, int32_t j) {
    return &family->batches[family->batch_of[j]];
}

/* Which sets get a factor, and how they may be batched. Any field may be NULL. */
struct family_choice {
    const bool *wanted;
    const int32_t *colour;       /* a batch holds one colour; they count from 0 */
    const struct family *shared; /* factors of the same matrices, to be used where they lie */
};

/* Matrix j has one row for each entry of set j. */
struct local_matrices {
    const struct csr *sets;
    int64_t max_entries;
    /* Fills in out->ptr, out->col and, unless it is NULL, out->val: both triangles, and the whole
     * diagonal. It runs on the pool. */
    void (*assemble)(const void *self, int32_t j, int32_t worker, struct csr *out);
    const void *self;
};

/* A pivot that is not positive, by its row within the member. The member is -1 if there is none. */
struct bad_pivot {
    int32_t member, row;
};

/* False if the call has failed. A bad pivot is for the caller to report. `choice` may be NULL. */
EMCS_INTERNAL bool family_factor(struct arena *keep, const struct local_matrices *matrices,
                                 const struct family_choice *choice, struct family *out,
                                 struct bad_pivot *bad);

/* x = A^-1 x for each member. Row i of lane l is x[shape->position[i] * width + l]. */
EMCS_INTERNAL void batch_solve(enum simd simd, const struct batch *batch, double *x, double *work);

#endif
