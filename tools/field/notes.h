/* The status of a piece of work, with its remarks, or the cause of its failure. */
#ifndef FIELD_NOTES_H
#define FIELD_NOTES_H

#include "emcs.h"

#include <stdbool.h>

/* Starts zeroed. */
struct notes {
    emcs_status status;
    char text[4096];
};

/* Adds a sentence in the manner of printf, unless it is there already. A failure's goes before the
 * remarks, and only the first failure counts. */
void notes_add(struct notes *n, emcs_status status, const char *format, ...);
#define NOTES_FAIL(n, ...) (notes_add(n, __VA_ARGS__), false)

/* Notes the failure or remark of a call of the library, and says whether to go on. */
static inline bool notes_check(struct notes *n, const emcs *solver, emcs_status status) {
    if (status != EMCS_OK) {
        notes_add(n, status, "%s", emcs_message(solver));
    }
    return status >= 0;
}

#endif
