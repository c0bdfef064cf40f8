#include "base/env.h"

#include "base/buffer.h"

enum { BLOCK_ALIGNMENT = 64 };

/* Stands just below the data of each block. */
struct block {
    struct extent extent; /* where a fixed buffer would hold it */
    struct block *older;  /* in the same arena */
    void *raw;
    size_t raw_size;
};

/* Room for the header and the alignment. It is the same on every machine: see room.h. */
enum { BLOCK_OVERHEAD = 48 + BLOCK_ALIGNMENT };
_Static_assert(sizeof(struct block) <= BLOCK_OVERHEAD - BLOCK_ALIGNMENT, "the header fits");

/* A packed arena grows by one part in this many: more parts waste less, and take more blocks. */
enum { PACKED_GROWTH_PARTS = 8 };

static void *block_take(struct arena *arena, size_t bytes) {
    struct env *env = arena->env;
    struct heap *heap = &env->heap;
    const size_t raw_size = bytes + BLOCK_OVERHEAD;
    char *raw = heap->allocator.allocate(heap->allocator.context, raw_size);
    if (raw == NULL) {
        fail(env, EMCS_NO_MEMORY,
             "no memory for a block of %D bytes, with a peak of %D so far; free some, or give the "
             "allocator more",
             (int64_t)raw_size, (int64_t)heap->peak);
        return NULL;
    }
    char *data = raw + BLOCK_OVERHEAD - (uintptr_t)(raw + BLOCK_OVERHEAD) % BLOCK_ALIGNMENT;
    struct block *block = (struct block *)(void *)data - 1;
    block->raw = raw;
    block->raw_size = raw_size;
    block->older = arena->last;
    arena->last = block;

    block->extent.size = buffer_footprint(raw_size);
    extent_link(extent_find_gap(&heap->first, &block->extent), &block->extent);
    const size_t end = block->extent.offset + block->extent.size;
    heap->peak = end > heap->peak ? end : heap->peak;
    return data;
}

static void *packed_take(struct arena *arena, size_t bytes) {
    const size_t room = (bytes / BLOCK_ALIGNMENT + 1) * BLOCK_ALIGNMENT;
    if (room > arena->spare_bytes) {
        const size_t growth = arena->packed_bytes / PACKED_GROWTH_PARTS;
        char *block = block_take(arena, room + growth);
        if (block == NULL) {
            return NULL;
        }
        arena->spare = block;
        arena->spare_bytes = room + growth;
    }
    char *data = arena->spare;
    arena->spare += room;
    arena->spare_bytes -= room;
    arena->packed_bytes += room;
    return data;
}

EMCS_INTERNAL void *arena_take(struct arena *arena, int64_t count, size_t size) {
    struct env *env = arena->env;
    if (failed(env)) {
        return NULL;
    }
    if (count < 0 || (uint64_t)count > SIZE_MAX / 2 / size) {
        fail(env, EMCS_TOO_LARGE, "an array of %g bytes is more than this machine can address",
             (double)count * (double)size);
        return NULL;
    }
    const size_t bytes = (size_t)count * size;
    return arena->packed ? packed_take(arena, bytes) : block_take(arena, bytes);
}

EMCS_INTERNAL void *arena_take_zeroed(struct arena *arena, int64_t count, size_t size) {
    void *data = arena_take(arena, count, size);
    return data == NULL ? NULL : memset(data, 0, (size_t)count * size);
}

EMCS_INTERNAL int32_t *arena_take_filled(struct arena *arena, int64_t count, int32_t value) {
    int32_t *data = NEW(arena, int32_t, count);
    for (int64_t i = 0; data != NULL && i < count; i++) {
        data[i] = value;
    }
    return data;
}

/* Unlinks the block that *link points to, and gives it back. */
static void block_release(struct heap *heap, struct block **link) {
    struct block *block = *link;
    *link = block->older;
    extent_unlink(&heap->first, &block->extent);
    heap->allocator.release(heap->allocator.context, block->raw, block->raw_size);
}

EMCS_INTERNAL void arena_drop(struct arena *arena, void *data) {
    for (struct block **link = &arena->last; !arena->packed && *link != NULL;
         link = &(*link)->older) {
        if (*link + 1 == data) {
            block_release(&arena->env->heap, link);
            return;
        }
    }
}

EMCS_INTERNAL void arena_release(struct arena *arena) {
    while (arena->last != NULL) {
        block_release(&arena->env->heap, &arena->last);
    }
    arena->spare_bytes = arena->packed_bytes = 0;
}

EMCS_INTERNAL void arena_merge(struct arena *to, struct arena *from) {
    struct block **link = &from->last;
    while (*link != NULL) {
        link = &(*link)->older;
    }
    *link = to->last;
    to->last = from->last;
    from->last = NULL;
    from->spare_bytes = from->packed_bytes = 0;
}
