/* The caller's matrix: checked, copied, and brought to one form whatever form it came in. */
#ifndef EMCS_MATRIX_INPUT_H
#define EMCS_MATRIX_INPUT_H

#include "linear/csr.h"

/* The layout of the caller's values. */
struct given_pattern {
    int32_t rows, base, triangle;
    const int32_t *ptr, *col;
};

struct input_matrix {
    struct arena memory;
    struct csr csr; /* both triangles, with no zero */
    int32_t base;
    bool lopsided;              /* some entry at rounding level has no mirror image */
    struct given_pattern given; /* for new values; the pattern of `csr` if the caller's is equal */
};

/* Checks that `ptr`, an argument called `name`, starts at 0 or 1 and never falls. */
EMCS_INTERNAL bool offsets_are_valid(struct env *env, int32_t count, const int32_t *ptr,
                                     const char *name);

/* Fills *out, whose arena is open and empty, and which the caller releases on failure. */
EMCS_INTERNAL bool matrix_import(const struct given_pattern *given, const double *val,
                                 struct input_matrix *out);

#endif
