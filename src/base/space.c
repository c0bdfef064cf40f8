#include "base/space.h"

enum { BUFFER_ALIGNMENT = 16 };

_Static_assert(sizeof(struct hole) <= SPACE_GRAIN, "every hole holds its record");
_Static_assert(sizeof(struct address_space) <= BUFFER_OVERHEAD - BUFFER_ALIGNMENT,
               "the state fits");

static size_t in_grains(size_t size) {
    return (size + SPACE_GRAIN - (size > 0)) / SPACE_GRAIN * SPACE_GRAIN;
}

static void hole_insert(struct address_space *space, struct hole **link, size_t offset,
                        size_t size) {
    struct hole *hole = space->memory != NULL ? (void *)(space->memory + offset) : space->spare;
    if (size > 0 && hole != NULL) {
        space->spare = space->memory != NULL ? NULL : hole->next;
        *hole = (struct hole){*link, offset, size};
        *link = hole;
    }
}

static struct hole hole_remove(struct address_space *space, struct hole **link) {
    struct hole *hole = *link;
    *link = hole->next;
    if (space->memory == NULL) {
        hole->next = space->spare;
        space->spare = hole;
    }
    return *hole;
}

EMCS_INTERNAL size_t space_take(struct address_space *space, size_t size) {
    if (size > space->capacity) {
        return SIZE_MAX;
    }
    size = in_grains(size);
    struct hole **best = NULL;
    for (struct hole **link = &space->holes; *link != NULL; link = &(*link)->next) {
        if ((*link)->size >= size && (best == NULL || (*link)->size < (*best)->size)) {
            best = link;
        }
    }
    if (best != NULL) {
        const struct hole hole = hole_remove(space, best);
        hole_insert(space, best, hole.offset + size, hole.size - size);
        return hole.offset;
    }
    if (size > space->capacity - space->top) {
        return SIZE_MAX;
    }
    space->top += size;
    return space->top - size;
}

EMCS_INTERNAL void space_give_back(struct address_space *space, size_t offset, size_t size) {
    size_t end = offset + in_grains(size);
    struct hole **link = &space->holes;
    while (*link != NULL && (*link)->offset + (*link)->size < offset) {
        link = &(*link)->next;
    }
    if (*link != NULL && (*link)->offset < offset) {
        offset = hole_remove(space, link).offset;
    }
    if (*link != NULL && (*link)->offset == end) {
        end += hole_remove(space, link).size;
    }
    if (end == space->top) {
        space->top = offset;
    } else {
        hole_insert(space, link, offset, end - offset);
    }
}

static void *buffer_allocate(void *context, size_t size) {
    struct address_space *space = context;
    const size_t offset = space_take(space, size);
    return offset == SIZE_MAX ? NULL : space->memory + offset;
}

static void buffer_release(void *context, void *block, size_t size) {
    struct address_space *space = context;
    space_give_back(space, (size_t)((char *)block - space->memory), size);
}

EMCS_INTERNAL bool buffer_allocator(emcs_allocator *out, void *memory, size_t size) {
    if (size < BUFFER_OVERHEAD) {
        return false;
    }
    char *start = (char *)memory + (0 - (uintptr_t)memory) % BUFFER_ALIGNMENT;
    *(struct address_space *)(void *)start = (struct address_space){
        .capacity = size - BUFFER_OVERHEAD, .memory = start + BUFFER_OVERHEAD - BUFFER_ALIGNMENT};
    *out = (emcs_allocator){buffer_allocate, buffer_release, start};
    return true;
}
