/* Numbers in the type that their file or array has, so that a label stays one byte. */
#ifndef FIELD_SAMPLES_H
#define FIELD_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

enum sample_type {
    SAMPLE_F64,
    SAMPLE_F32,
    SAMPLE_F16,
    SAMPLE_U8,
    SAMPLE_U16,
    SAMPLE_U32,
    SAMPLE_U64,
    SAMPLE_I8,
    SAMPLE_I16,
    SAMPLE_I32,
    SAMPLE_I64,
    SAMPLE_UNKNOWN
};

/* In the machine's byte order. */
struct samples {
    void *values;
    enum sample_type type;
};

/* `kind` is 'f' for floating point, 'u' for unsigned or 'i' for signed. */
enum sample_type sample_type_of(char kind, int64_t bytes);
char sample_kind(enum sample_type type);
size_t sample_bytes(enum sample_type type);

double sample_converted(struct samples s, int64_t index);

static inline double sample_at(struct samples s, int64_t index) {
    return s.type == SAMPLE_F64  ? ((const double *)s.values)[index]
           : s.type == SAMPLE_U8 ? ((const uint8_t *)s.values)[index]
                                 : sample_converted(s, index);
}

#endif
