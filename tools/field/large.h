/* calloc and realloc for arrays with an entry for each cell. They ask for huge pages, since in a
 * virtual machine the first touch of small ones can cost more than all work on the array. */
#ifndef FIELD_LARGE_H
#define FIELD_LARGE_H

#include <stddef.h>

void *large_calloc(size_t count, size_t size);
void *large_realloc(void *array, size_t bytes);

#endif
