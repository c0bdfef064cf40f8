/* The default allocator. The first touch of a page costs more than most passes over it, and malloc
 * hands large blocks back to the system as soon as they are freed. So large blocks are cut from
 * regions, in which freed space is used again, and which ask for huge pages. */
#include "base/env.h"
#include "base/space.h"

#ifdef EMCS_NO_MALLOC

EMCS_INTERNAL void default_allocator(struct heap *heap) {
    (void)heap;
}

EMCS_INTERNAL bool default_can_hold(struct env *env, double bytes) {
    (void)env;
    (void)bytes;
    return true;
}

EMCS_INTERNAL void default_trim(struct heap *heap) {
    (void)heap;
}

#else

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif
#if defined(__unix__) || defined(__APPLE__)
#include <unistd.h>
#endif

/* Regions would hide overruns from the address sanitizer. */
#ifdef ADDRESS_SANITIZED
#define REGION_OPENER SIZE_MAX
#else
#define REGION_OPENER ((size_t)256 << 10) /* a smaller block opens no region */
#endif

/* Smaller blocks go to malloc: they would only split the holes. */
enum { REGION_LEAST_BLOCK = 16 << 10 };

/* A region is this many times the block that opens it, and the regions so far. What stays unused
 * of it is address space, not memory. */
enum { REGION_GROWTH = 4, HUGE_PAGE = 2 << 20 };

/* The share of the machine's memory that a handle may reach by a choice of its own. */
#define MACHINE_SHARE 0.75

struct region {
    struct region *next;
    emcs_allocator buffer;
    size_t size, blocks;
};

static void advise_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    const size_t skip = (HUGE_PAGE - (uintptr_t)block % HUGE_PAGE) % HUGE_PAGE;
    if (size >= skip + HUGE_PAGE) {
        (void)madvise((char *)block + skip, (size - skip) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
#else
    (void)block;
    (void)size;
#endif
}

static struct region *region_open(size_t size) {
    struct region *region = malloc(size);
    if (region != NULL) {
        advise_huge_pages(region, size);
        region->next = NULL;
        region->size = size;
        region->blocks = 0;
        (void)buffer_allocator(&region->buffer, region + 1, size - sizeof *region);
    }
    return region;
}

static void *region_allocate(struct region *region, size_t size) {
    void *block = region->buffer.allocate(region->buffer.context, size);
    region->blocks += block != NULL;
    return block;
}

static void *default_allocate(void *context, size_t size) {
    struct heap *heap = context;
    if (size < REGION_LEAST_BLOCK) {
        return malloc(size);
    }
    size_t total = size;
    struct region **link = &heap->regions;
    for (; *link != NULL; link = &(*link)->next) {
        void *block = region_allocate(*link, size);
        if (block != NULL) {
            return block;
        }
        total += (*link)->size;
    }
    if (total >= REGION_OPENER && total < SIZE_MAX / 64) {
        *link = region_open(size * REGION_GROWTH + total + 2 * HUGE_PAGE);
    }
    void *block = *link != NULL ? region_allocate(*link, size) : malloc(size);
    if (*link == NULL && block != NULL) {
        advise_huge_pages(block, size);
    }
    return block;
}

static void default_release(void *context, void *block, size_t size) {
    const struct heap *heap = context;
    for (struct region *region = heap->regions; region != NULL; region = region->next) {
        if ((uintptr_t)block - (uintptr_t)region < region->size) {
            region->buffer.release(region->buffer.context, block, size);
            region->blocks--;
            return;
        }
    }
    free(block);
}

EMCS_INTERNAL void default_allocator(struct heap *heap) {
    heap->allocator = (emcs_allocator){default_allocate, default_release, heap};
}

/* 0 or less if the system does not tell. */
static double machine_bytes(void) {
#if defined(_SC_PHYS_PAGES) && defined(_SC_PAGESIZE)
    return (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
#else
    return 0;
#endif
}

EMCS_INTERNAL bool default_can_hold(struct env *env, double bytes) {
    if (env->heap.allocator.allocate != default_allocate || bytes < HUGE_PAGE) {
        return true;
    }
    const double machine = machine_bytes();
    return machine <= 0 || (double)env->heap.peak + bytes <= MACHINE_SHARE * machine ||
           fail(env, EMCS_NO_MEMORY, "no room for %g bytes on a machine with %g", bytes, machine);
}

EMCS_INTERNAL void default_trim(struct heap *heap) {
    for (struct region **link = &heap->regions; *link != NULL;) {
        struct region *region = *link;
        if (region->blocks == 0) {
            *link = region->next;
            free(region);
        } else {
            link = &region->next;
        }
    }
}

#endif
