/* Arenas: groups of blocks that are released together.
 *
 * A function takes the arena `keep` for its results, and opens one of its own for scratch. When it
 * fails, it releases only its scratch: whoever owns `keep` releases the rest. Failure is sticky,
 * so a function may take several blocks and then test failed(env) once. Only the calling thread
 * allocates, never a piece that runs on the pool. */
#ifndef EMCS_MEMORY_H
#define EMCS_MEMORY_H

#include "base/platform.h"

#include "base/room.h"

struct env;
struct block;
struct extent;
struct region;

/* All live blocks of a handle. */
struct heap {
    emcs_allocator allocator;
    struct extent *first;   /* in the order in which a fixed buffer would hold them */
    size_t peak;            /* the highest end that any block has had in that buffer */
    struct region *regions; /* of the default allocator */
};

struct arena {
    struct env *env;
    struct block *last;
    bool packed;
    char *spare; /* if packed, the unused end of a block */
    size_t spare_bytes, packed_bytes;
};

static ALWAYS_INLINE struct arena arena_open(struct env *env) {
    const struct arena arena = {.env = env};
    return arena;
}

/* Taking or releasing a block costs time in proportion to the live ones. So this arena, which is
 * for arrays by the thousand, packs them into a few blocks, and cannot drop one ahead of the
 * others. */
static ALWAYS_INLINE struct arena arena_open_packed(struct env *env) {
    const struct arena arena = {.env = env, .packed = true};
    return arena;
}

/* `count` items of `size` bytes, aligned to 64. Returns NULL if and only if the call has failed,
 * now or earlier. A count of 0 is fine. */
EMCS_INTERNAL void *arena_take(struct arena *arena, int64_t count, size_t size);
EMCS_INTERNAL void *arena_take_zeroed(struct arena *arena, int64_t count, size_t size);
#define NEW(arena, type, count) ((type *)arena_take(arena, count, ROOM(type)))
#define NEW_ZEROED(arena, type, count) ((type *)arena_take_zeroed(arena, count, ROOM(type)))

/* `count` indices, all equal to `value`. */
EMCS_INTERNAL int32_t *arena_take_filled(struct arena *arena, int64_t count, int32_t value);

/* Releases one block of the arena ahead of the others. Accepts NULL. */
EMCS_INTERNAL void arena_drop(struct arena *arena, void *data);

/* Releases every block. The arena can be used again. */
EMCS_INTERNAL void arena_release(struct arena *arena);

/* Hands every block of `from` over to `to`. */
EMCS_INTERNAL void arena_merge(struct arena *to, struct arena *from);

/* Gives the heap, which must then stay where it is, the allocator behind emcs_create(out, NULL).
 * False where the build has none. */
EMCS_INTERNAL bool default_allocator(struct heap *heap);

/* Fails with EMCS_NO_MEMORY if the default allocator is in use and `bytes` more would crowd the
 * machine's memory. malloc may grant them all the same, and the system then kills the process. */
EMCS_INTERNAL bool default_has_room(struct env *env, double bytes);

/* Hands back what the default allocator holds and does not use. Harmless under any other. */
EMCS_INTERNAL void default_trim(struct heap *heap);

#endif
