/* The default allocator. The first touch of a page costs more than most passes over it, and malloc
 * hands large blocks back to the system as soon as they are freed. So where it can, it places large
 * blocks in one mapping of huge pages, in which freed space is used again. That grows in place, and
 * so takes no more address space than it needs. */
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

EMCS_INTERNAL void default_purge(struct heap *heap) {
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

/* A mapping would hide overruns from the address sanitizer. */
#if defined(MADV_HUGEPAGE) && defined(MAP_ANONYMOUS) && UINTPTR_MAX > UINT32_MAX &&                \
    !defined(ADDRESS_SANITIZED)
#define HAVE_MAPPING 1
#else
#define HAVE_MAPPING 0
#endif

enum { HUGE_PAGE = 2 << 20 };

/* The share of the machine's memory that a handle may reach by a choice of its own. */
#define MACHINE_SHARE 0.75

#if HAVE_MAPPING

/* Smaller blocks than the first go to malloc: they would only split the holes. It takes one of the
 * second size to open the mapping. Up to the third, the mapping grows by less than a huge page. */
enum { LEAST_MAPPED_BLOCK = 16 << 10, OPENING_BLOCK = 256 << 10, SMALL_MAPPING = 16 << 20 };
enum { SMALL_GROWTH = 64 << 10 };

static size_t mapping_size(size_t used) {
    const size_t step = used < SMALL_MAPPING ? SMALL_GROWTH : HUGE_PAGE;
    return (used + step - 1) / step * step;
}

/* The system packs mappings together, so this one asks for a place of its own, somewhere between 16
 * and 32 TB. That is only a hint. If it cannot grow where it lands, malloc serves the rest. */
static bool mapping_grow(struct heap *heap, size_t size) {
    struct address_space *space = &heap->mapped;
    const uintptr_t apart =
        (uintptr_t)((3 + noise((uintptr_t)heap)) * 0x1p43) / HUGE_PAGE * HUGE_PAGE;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): an address to ask for */
    char *end = space->memory != NULL ? space->memory + space->capacity : (char *)apart;
    const size_t more = mapping_size(space->top + size + SPACE_GRAIN) - space->capacity;
    char *got = mmap(end, more, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (got == MAP_FAILED) {
        return false;
    }
    if (space->memory != NULL && got != end) {
        (void)munmap(got, more);
        return false;
    }
    (void)madvise(got, more, MADV_HUGEPAGE);
    space->memory = space->memory != NULL ? space->memory : got;
    space->capacity += more;
    return true;
}

static void *default_allocate(void *context, size_t size) {
    struct heap *heap = context;
    struct address_space *space = &heap->mapped;
    if (size < (space->memory != NULL ? LEAST_MAPPED_BLOCK : OPENING_BLOCK)) {
        return malloc(size);
    }
    size_t offset = space_take(space, size);
    if (offset == SIZE_MAX && mapping_grow(heap, size)) {
        offset = space_take(space, size);
    }
    return offset == SIZE_MAX ? malloc(size) : space->memory + offset;
}

static void default_release(void *context, void *block, size_t size) {
    struct address_space *space = &((struct heap *)context)->mapped;
    const size_t offset = (uintptr_t)block - (uintptr_t)space->memory;
    if (offset < space->capacity) {
        space_give_back(space, offset, size);
    } else {
        free(block);
    }
}

/* A smaller hole is kept, since touching it again would cost the next build more than it is worth.
 */
enum { LEAST_PURGED_HOLE = 64 << 20 };

EMCS_INTERNAL void default_purge(struct heap *heap) {
    const struct address_space *space = &heap->mapped;
    for (const struct hole *hole = space->holes; hole != NULL; hole = hole->next) {
        const size_t first =
            (hole->offset / HUGE_PAGE + 2) * HUGE_PAGE; /* past the hole's record */
        const size_t end = (hole->offset + hole->size) / HUGE_PAGE * HUGE_PAGE;
        if (hole->size >= LEAST_PURGED_HOLE) {
            (void)madvise(space->memory + first, end - first, MADV_DONTNEED);
        }
    }
}

EMCS_INTERNAL void default_trim(struct heap *heap) {
    struct address_space *space = &heap->mapped;
    const size_t kept = mapping_size(space->top);
    if (kept < space->capacity) {
        (void)munmap(space->memory + kept, space->capacity - kept);
        space->capacity = kept;
        space->memory = kept > 0 ? space->memory : NULL;
    }
}

#else

static void *default_allocate(void *context, size_t size) {
    (void)context;
    return malloc(size);
}

static void default_release(void *context, void *block, size_t size) {
    (void)context;
    (void)size;
    free(block);
}

EMCS_INTERNAL void default_trim(struct heap *heap) {
    (void)heap;
}

EMCS_INTERNAL void default_purge(struct heap *heap) {
    (void)heap;
}

#endif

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
    return machine <= 0 || (double)env->heap.paper.top + bytes <= MACHINE_SHARE * machine ||
           fail(env, EMCS_NO_MEMORY, "no room for %g bytes on a machine with %g", bytes, machine);
}

#endif
