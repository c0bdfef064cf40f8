#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* madvise under -std=c11 */
#endif

#include "large.h"

#include <stdint.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

enum { LEAST_BYTES = 4 << 20 }; /* of an array that surely holds a whole huge page */

static void *with_huge_pages(char *array, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (array != NULL && bytes >= LEAST_BYTES) {
        const size_t before = (uintptr_t)array % (size_t)sysconf(_SC_PAGESIZE);
        (void)madvise(array - before, before + bytes, MADV_HUGEPAGE);
    }
#else
    (void)bytes;
#endif
    return array;
}

void *large_calloc(size_t count, size_t size) {
    return with_huge_pages(calloc(count, size), count * size);
}

void *large_realloc(void *array, size_t bytes) {
    return with_huge_pages(realloc(array, bytes), bytes);
}
