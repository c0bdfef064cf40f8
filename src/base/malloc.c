/* The default allocator. */
#include "base/memory.h"

#ifdef EMCS_NO_MALLOC

EMCS_INTERNAL bool default_allocator(emcs_allocator *out) {
    (void)out;
    return false;
}

#else

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* The first touch of small pages costs more than most of the set-up, so ask for huge ones. */
static void advise_huge_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    const size_t huge = (size_t)1 << 21;
    const size_t skip = (huge - (uintptr_t)block % huge) % huge;
    if (size >= skip + huge) {
        (void)madvise((char *)block + skip, (size - skip) / huge * huge, MADV_HUGEPAGE);
    }
#else
    (void)block;
    (void)size;
#endif
}

static void *default_allocate(void *context, size_t size) {
    (void)context;
    void *block = malloc(size);
    if (block != NULL) {
        advise_huge_pages(block, size);
    }
    return block;
}

static void default_release(void *context, void *block, size_t size) {
    (void)context;
    (void)size;
    free(block);
}

EMCS_INTERNAL bool default_allocator(emcs_allocator *out) {
    out->allocate = default_allocate;
    out->release = default_release;
    out->context = NULL;
    return true;
}

#endif
