/* The status and message of the current call, formatted without stdio. */
#ifndef EMCS_REPORT_H
#define EMCS_REPORT_H

#include "base/platform.h"

struct env;

enum { MESSAGE_SIZE = 640 };

struct report {
    emcs_status status;
    bool is_tentative; /* the call can do without the work at hand: see report_settle */
    int32_t base;      /* the caller's first index, 0 or 1 */
    const int32_t
        *user_row; /* the caller's row, from 0, for each row of the system; NULL if equal */
    char text[MESSAGE_SIZE];
};

/* Records a failure, or with a positive status a remark, unless the call has failed already.
 * Returns false, so that `return fail(...)` reads well. Only the calling thread may report.
 *
 *   %s a string     %d an int32_t     %D an int64_t     %g a double, to 6 digits
 *   %i an int32_t index from 0, shown in the caller's base
 *   %r an int32_t row of the finest system, shown as the caller's row */
EMCS_INTERNAL bool fail(struct env *env, emcs_status status, const char *format, ...);

/* Adds to the message. */
EMCS_INTERNAL void report_append(struct env *env, const char *format, ...);

/* Adds to the string in a buffer of `size` bytes, with the same formats. */
EMCS_INTERNAL void text_append(const struct env *env, char *buffer, size_t size, const char *format,
                               ...);

/* Ends tentative work. Its failure is not the call's, unless it has the status `binding`. Returns
 * the status that is dropped, or 0. */
EMCS_INTERNAL emcs_status report_settle(struct env *env, emcs_status binding);

/* A report about the same matrix, with nothing in it. */
static ALWAYS_INLINE struct report report_blank(const struct report *like) {
    return (struct report){.base = like->base, .user_row = like->user_row};
}

/* Forgets the status and the message, at the start of a call. */
EMCS_INTERNAL void report_clear(struct env *env);

#endif
