/* The room that one item of an array takes, which is the same on every machine.
 *
 * Where a block lands in a fixed buffer depends on the sizes of all before it, and smaller blocks
 * can leave worse holes. So `peak_bytes` carries over from a desktop to a microcontroller only if
 * no size depends on the width of a pointer or on padding. Each struct that is allocated has a room
 * here that is at least its size with 64-bit pointers. `make check-sources` finds one that is
 * missing or has outgrown its room. */
#ifndef EMCS_ROOM_H
#define EMCS_ROOM_H

#include "base/platform.h"

#define STRUCT_ROOMS(X)                                                                            \
    X(accumulator, 32)                                                                             \
    X(asymmetry, 24)                                                                               \
    X(bad_pivot, 8)                                                                                \
    X(batch, 64)                                                                                   \
    X(block_batch, 5120)                                                                           \
    X(chunk_reach, 12)                                                                             \
    X(condensed, 320)                                                                              \
    X(csr, 32)                                                                                     \
    X(eigenproblem, 192)                                                                           \
    X(emcs, 4096)                                                                                  \
    X(factor_plan, 56)                                                                             \
    X(family_desk, 48)                                                                             \
    X(graph_level, 96)                                                                             \
    X(group, 16)                                                                                   \
    X(import_piece, 24)                                                                            \
    X(inverse_desk, 96)                                                                            \
    X(known_shape, 56)                                                                             \
    X(match_count, 8)                                                                              \
    X(patch, 96)                                                                                   \
    X(penalty, 56)                                                                                 \
    X(pool, 256)                                                                                   \
    X(quotient_node, 32)                                                                           \
    X(region_work, 48)                                                                             \
    X(regions, 32)                                                                                 \
    X(residual_piece, 40)                                                                          \
    X(row_tally, 8)                                                                                \
    X(saddle_work, 48)                                                                             \
    X(schwarz_level, 352)                                                                          \
    X(seat, 8)                                                                                     \
    X(shape, 64)                                                                                   \
    X(sliced_level, 416)                                                                           \
    X(smw, 256)                                                                                    \
    X(span, 8)                                                                                     \
    X(sparse_ldl, 128)                                                                             \
    X(sparse_operator, 40)                                                                         \
    X(spectral_handover, 160)                                                                      \
    X(survey, 96)                                                                                  \
    X(values_piece, 16)                                                                            \
    X(worker, 64)

#define ROOM_DECLARATION(name, bytes) struct name;
STRUCT_ROOMS(ROOM_DECLARATION)

/* clang-format off */
#define ROOM_CASE(name, bytes) struct name *: (bytes),
#define LISTED_ROOM(type) /* NOLINTNEXTLINE(bugprone-macro-parentheses): it is a type */           \
    _Generic((type *)0, STRUCT_ROOMS(ROOM_CASE) bool *: 1, char *: 1, uint8_t *: 1, int16_t *: 2,  \
             uint16_t *: 2, int32_t *: 4, uint32_t *: 4, float *: 4, int64_t *: 8, uint64_t *: 8,  \
             double *: 8, default: 0)
/* clang-format on */

#ifdef EMCS_CHECK_ROOMS
#define ROOM(type)                                                                                 \
    sizeof(struct {                                                                                \
        _Static_assert(sizeof(type) <= LISTED_ROOM(type), #type " needs room in base/room.h");     \
        char room[LISTED_ROOM(type)];                                                              \
    })
#else
/* A machine on which a type is larger still gets what it needs. */
#define ROOM(type) larger_size(sizeof(type), LISTED_ROOM(type))
#endif

static ALWAYS_INLINE size_t larger_size(size_t a, size_t b) {
    return a > b ? a : b;
}

#endif
