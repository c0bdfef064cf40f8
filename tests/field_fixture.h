/* Fields read from bytes in memory. */
#ifndef TESTS_FIELD_FIXTURE_H
#define TESTS_FIELD_FIXTURE_H

#include "tools/io/field_any.h"

/* What the last read gave. A deck's INCLUDE finds `included`, whatever its name. */
extern struct field_outcome {
    bool read;
    struct field field;
    struct field_facts facts;
    struct text text;
    const char *included;
    const int32_t *shape; /* as by --shape, or NULL */
} got;

/* Frees the field of the read before. `raw` may be NULL. */
bool read_field_bytes(const void *bytes, size_t size, const struct array_layout *raw);
bool read_field_text(const char *text);

/* Whether the last read gave this size, and these samples along the axis. */
bool got_samples(int32_t axis, int32_t nx, int32_t ny, int32_t nz, const double *expected);
bool got_refusal(const char *cause);
bool got_remark(const char *remark);

/* One member of a gzip file. Returns its size. */
size_t gzip_into(uint8_t *packed, const void *bytes, size_t size);

#endif
