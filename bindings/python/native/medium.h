/* A field as the Python package holds it. emcs/_native.py declares the same. */
#ifndef PYTHON_MEDIUM_H
#define PYTHON_MEDIUM_H

#include "tools/field/field.h"
#include "tools/field/notes.h"

/* One that was read or upscaled owns its arrays. Any other borrows them. */
struct medium {
    struct field field;
    bool owns_field;
    bool has_gaps;             /* NaN is a closed cell */
    struct samples inverse[3]; /* of resistances */
    char not_applied[512];
};

/* A field's arrays, to and from Python. */
struct arrays {
    int32_t size[3];
    double spacing[3];
    void *samples[3]; /* NULL where those of x serve */
    char kinds[4];    /* of the samples: f, u or i */
    int32_t bytes[3];
    uint8_t *mask;
    double *widths[3], *porosity;
    const char *not_applied;
};

/* How to take the samples. */
struct meaning {
    struct phase *phases;
    int32_t phase_count;
    int32_t is_image, are_resistances, has_diagonals, mean_is_arithmetic;
};

/* These give NULL on failure. With a `source`, only the spacing of `arrays` counts, if it is above
 * 0. */
struct medium *python_medium_create(const struct medium *source, const struct arrays *arrays,
                                    const struct meaning *meaning, struct notes *notes);

/* `shape` and `spacing` may be NULL, and `raw` is NULL or the samples' kind, bytes and order, as in
 * "u1<". With `is_one_size`, a field of one layer gets the thickness 1. */
struct medium *python_medium_read(const char *path, const int32_t *shape, const double *spacing,
                                  int32_t is_one_size, const char *raw, struct notes *notes);

void python_medium_free(struct medium *m);
void python_medium_arrays(const struct medium *m, struct arrays *arrays);

/* As a deck, if it has porosities. Returns 0, or errno. */
int32_t python_medium_write(const struct medium *m, const char *path);

#endif
