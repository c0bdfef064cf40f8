/* Arenas: groups of blocks that are released together.
 *
 * A function takes the arena `keep` for its results, and opens one of its own for scratch. When it
 * fails, it releases only its scratch: whoever owns `keep` releases the rest. Failure is sticky,
 * so a function may take several blocks and then test failed(env) once. Only the calling thread
 * allocates, never a piece that runs on the pool. */
#ifndef EMCS_MEMORY_H
#define EMCS_MEMORY_H

#include "base/platform.h"

#include "base/space.h"

struct env;
struct block;

/* Arenas hold few blocks each, so this many holes are ample. Any more would count as used. */
enum { HEAP_HOLES = 96 };

struct heap {
    emcs_allocator allocator;
    struct address_space mapped; /* of the default allocator */
    struct address_space paper;  /* where a fixed buffer would hold the blocks */
    size_t peak;                 /* the highest that its top has been */
    double limit;                /* on that, or 0 */
    struct hole records[HEAP_HOLES];
};

/* An arena that has many blocks packs further arrays into a few larger ones. */
struct arena {
    struct env *env;
    struct block *last;
    int32_t blocks;
    char *spare; /* the unused end of a block that arrays are packed into */
    size_t spare_bytes, packed_bytes;
};

/* The heap must then stay where it is. Without `allocator` it takes the default one. False if that
 * leaves it with none. */
EMCS_INTERNAL bool heap_open(struct heap *heap, const emcs_allocator *allocator);

static ALWAYS_INLINE struct arena arena_open(struct env *env) {
    const struct arena arena = {.env = env};
    return arena;
}

/* `count` items of `size` bytes, aligned to 64. Returns NULL if and only if the call has failed,
 * now or earlier. A count of 0 is fine. In this order a 32-bit ARM passes all three in registers.
 */
EMCS_INTERNAL void *arena_take(struct arena *arena, size_t size, int64_t count);
EMCS_INTERNAL void *arena_take_zeroed(struct arena *arena, size_t size, int64_t count);
#define NEW(arena, type, count) ((type *)arena_take(arena, sizeof(type), count))
#define NEW_ZEROED(arena, type, count) ((type *)arena_take_zeroed(arena, sizeof(type), count))

/* For a struct of 32-bit words, which NEW would pad to a multiple of 8 bytes. */
#define NEW_WORDS(arena, type, count)                                                              \
    ((type *)arena_take(arena, sizeof(int32_t),                                                    \
                        (count) * (int64_t)(sizeof(type) / sizeof(int32_t))))

/* Structs that hold pointers take a fixed size each, and start zeroed. No block's size then depends
 * on the machine, so a `peak_bytes` from a desktop also suffices on a 32-bit board. */
enum { RECORD_BYTES = 192, LARGE_RECORD_BYTES = 1024 };
#define FITTING(type, bytes) sizeof(char[sizeof(type) <= (bytes) ? (bytes) : -1])
#define NEW_RECORDS(arena, type, count)                                                            \
    ((type *)arena_take_zeroed(arena, FITTING(type, RECORD_BYTES), count))
#define NEW_LARGE_RECORD(arena, type)                                                              \
    ((type *)arena_take_zeroed(arena, FITTING(type, LARGE_RECORD_BYTES), 1))

/* `count` indices, all equal to `value`. */
EMCS_INTERNAL int32_t *arena_take_filled(struct arena *arena, int64_t count, int32_t value);

/* Releases one block of the arena ahead of the others, unless it is packed. Accepts NULL. */
EMCS_INTERNAL void arena_drop(struct arena *arena, void *data);

/* Releases every block. The arena can be used again. */
EMCS_INTERNAL void arena_release(struct arena *arena);

/* Hands every block of `from` over to `to`. */
EMCS_INTERNAL void arena_merge(struct arena *to, struct arena *from);

/* Gives the heap the allocator behind emcs_create(out, NULL), where the build has one. */
EMCS_INTERNAL void default_allocator(struct heap *heap);

/* Fails with EMCS_NO_MEMORY if the default allocator is in use and `bytes` more would crowd the
 * machine's memory. malloc may grant them all the same, and the system then kills the
 * process. */
EMCS_INTERNAL bool default_can_hold(struct env *env, double bytes);

/* Lets the system take the pages of very large holes in the default allocator's mapping. */
EMCS_INTERNAL void default_purge(struct heap *heap);

/* Hands back what the default allocator holds and does not use. Harmless under any other. */
EMCS_INTERNAL void default_trim(struct heap *heap);

#endif
