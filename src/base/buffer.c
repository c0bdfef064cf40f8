#include "base/buffer.h"

enum { BUFFER_GRAIN = 16, BUFFER_HEADER = 32 };

/* At the start of the buffer, BUFFER_HEADER bytes before offset 0. */
struct buffer {
    struct extent *first;
    size_t capacity;
};

EMCS_INTERNAL size_t buffer_footprint(size_t size) {
    return BUFFER_HEADER + (size + BUFFER_GRAIN - 1) / BUFFER_GRAIN * BUFFER_GRAIN;
}

EMCS_INTERNAL struct extent **extent_find_gap(struct extent **first, struct extent *extent) {
    struct extent **best = NULL;
    size_t best_gap = SIZE_MAX;
    size_t end = 0;
    struct extent **link = first;
    for (; *link != NULL; link = &(*link)->next) {
        const size_t gap = (*link)->offset - end;
        if (gap >= extent->size && gap < best_gap) {
            best = link;
            best_gap = gap;
            extent->offset = end;
        }
        end = (*link)->offset + (*link)->size;
    }
    if (best != NULL) {
        return best;
    }
    extent->offset = end;
    return link;
}

EMCS_INTERNAL void extent_link(struct extent **link, struct extent *extent) {
    extent->next = *link;
    *link = extent;
}

EMCS_INTERNAL void extent_unlink(struct extent **first, const struct extent *extent) {
    struct extent **link = first;
    while (*link != extent) {
        link = &(*link)->next;
    }
    *link = extent->next;
}

static void *buffer_allocate(void *context, size_t size) {
    struct buffer *buffer = context;
    if (size > buffer->capacity) {
        return NULL;
    }
    struct extent wanted = {NULL, 0, buffer_footprint(size)};
    struct extent **link = extent_find_gap(&buffer->first, &wanted);
    if (wanted.size > buffer->capacity - wanted.offset) {
        return NULL;
    }
    char *start = (char *)context + BUFFER_HEADER + wanted.offset;
    extent_link(link, memcpy(start, &wanted, sizeof wanted));
    return start + BUFFER_HEADER;
}

static void buffer_release(void *context, void *block, size_t size) {
    struct buffer *buffer = context;
    (void)size;
    extent_unlink(&buffer->first, (void *)((char *)block - BUFFER_HEADER));
}

EMCS_INTERNAL bool buffer_allocator(emcs_allocator *out, void *memory, size_t size) {
    if (size < BUFFER_OVERHEAD) {
        return false;
    }
    const size_t skip = (BUFFER_GRAIN - (uintptr_t)memory % BUFFER_GRAIN) % BUFFER_GRAIN;
    struct buffer *buffer = (void *)((char *)memory + skip);
    buffer->first = NULL;
    buffer->capacity = size - BUFFER_OVERHEAD;
    out->allocate = buffer_allocate;
    out->release = buffer_release;
    out->context = buffer;
    return true;
}
