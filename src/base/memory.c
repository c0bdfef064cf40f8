#include "base/env.h"

#include "base/space.h"

/* Stands just below the data of each block. */
struct block {
    struct block *older; /* in the same arena */
    void *raw;
    size_t raw_size, paper_offset;
};

enum { BLOCK_HEADER = 32, BLOCK_ALIGNMENT = CACHE_LINE };
_Static_assert(sizeof(struct block) <= BLOCK_HEADER, "the header fits");

/* An arena packs small arrays once it has a few blocks, and all once it has many. It then grows by
 * one part in so many: more parts waste less, and take more blocks. */
enum { FEW_BLOCKS = 12, MANY_BLOCKS = 512, SMALL_ARRAY_BYTES = 4096, PACKED_GROWTH_PARTS = 8 };

EMCS_INTERNAL bool heap_open(struct heap *heap, const emcs_allocator *allocator) {
    memset(heap, 0, sizeof *heap);
    heap->paper.capacity = SIZE_MAX - SPACE_GRAIN;
    for (int32_t k = 0; k < HEAP_HOLES; k++) {
        heap->records[k].next = heap->paper.spare;
        heap->paper.spare = &heap->records[k];
    }
    if (allocator != NULL) {
        heap->allocator = *allocator;
    } else {
        default_allocator(heap);
    }
    return heap->allocator.allocate != NULL && heap->allocator.release != NULL;
}

static char *block_take(struct arena *arena, size_t bytes) {
    struct heap *heap = &arena->env->heap;
    const size_t raw_size = bytes + BLOCK_HEADER + BLOCK_ALIGNMENT;
    const size_t offset = space_take(&heap->paper, raw_size);
    const bool allowed = heap->limit == 0 || (double)heap->paper.top <= heap->limit;
    char *raw = allowed && offset != SIZE_MAX
                    ? heap->allocator.allocate(heap->allocator.context, raw_size)
                    : NULL;
    if (raw == NULL) {
        if (offset != SIZE_MAX) {
            space_give_back(&heap->paper, offset, raw_size);
        }
        fail(arena->env, EMCS_NO_MEMORY,
             "no memory for a block of %D bytes, with a peak of %D so far; %s", (int64_t)raw_size,
             (int64_t)heap->peak,
             allowed ? "free some, or give the allocator more" : "that would pass memory_limit");
        return NULL;
    }
    char *data = raw + BLOCK_HEADER + (0 - (uintptr_t)(raw + BLOCK_HEADER)) % BLOCK_ALIGNMENT;
    struct block *block = (struct block *)(void *)data - 1;
    *block = (struct block){arena->last, raw, raw_size, offset};
    arena->last = block;
    arena->blocks++;
    heap->peak = heap->paper.top > heap->peak ? heap->paper.top : heap->peak;
    return data;
}

/* A packed array never begins its block, so arena_drop cannot take it for one. */
static char *packed_take(struct arena *arena, size_t bytes) {
    bytes = (bytes / BLOCK_ALIGNMENT + 1) * BLOCK_ALIGNMENT;
    if (bytes > arena->spare_bytes) {
        const size_t size = bytes + SMALL_ARRAY_BYTES + arena->packed_bytes / PACKED_GROWTH_PARTS;
        char *block = block_take(arena, BLOCK_ALIGNMENT + size);
        if (block == NULL) {
            return NULL;
        }
        arena->spare = block + BLOCK_ALIGNMENT;
        arena->spare_bytes = size;
    }
    arena->spare += bytes;
    arena->spare_bytes -= bytes;
    arena->packed_bytes += bytes;
    return arena->spare - bytes;
}

EMCS_INTERNAL void *arena_take(struct arena *arena, size_t size, int64_t count) {
    struct env *env = arena->env;
    if (failed(env)) {
        return NULL;
    }
    size = size <= 4 ? size : (size + 7) / 8 * 8; /* not every machine pads a struct so */
    if (count < 0 || (uint64_t)count > SIZE_MAX / 2 / size) {
        fail(env, EMCS_TOO_LARGE, "an array of %g bytes is more than this machine can address",
             (double)count * (double)size);
        return NULL;
    }
    const size_t bytes = (size_t)count * size;
    const bool packs = arena->blocks >= (bytes < SMALL_ARRAY_BYTES ? FEW_BLOCKS : MANY_BLOCKS);
    return packs ? packed_take(arena, bytes) : block_take(arena, bytes);
}

EMCS_INTERNAL void *arena_take_zeroed(struct arena *arena, size_t size, int64_t count) {
    void *data = arena_take(arena, size, count);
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
static void block_release(struct arena *arena, struct block **link) {
    struct heap *heap = &arena->env->heap;
    const struct block block = **link;
    *link = block.older;
    arena->blocks--;
    space_give_back(&heap->paper, block.paper_offset, block.raw_size);
    heap->allocator.release(heap->allocator.context, block.raw, block.raw_size);
}

EMCS_INTERNAL void arena_drop(struct arena *arena, void *data) {
    for (struct block **link = &arena->last; *link != NULL; link = &(*link)->older) {
        if (*link + 1 == data) {
            block_release(arena, link);
            return;
        }
    }
}

EMCS_INTERNAL void arena_release(struct arena *arena) {
    while (arena->last != NULL) {
        block_release(arena, &arena->last);
    }
    *arena = arena_open(arena->env);
}

EMCS_INTERNAL void arena_merge(struct arena *to, struct arena *from) {
    struct block **link = &from->last;
    while (*link != NULL) {
        link = &(*link)->older;
    }
    *link = to->last;
    to->last = from->last;
    to->blocks += from->blocks;
    *from = arena_open(from->env);
}
