#include "notes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void notes_add(struct notes *n, emcs_status status, const char *format, ...) {
    if (status < 0 && n->status < 0) {
        return;
    }
    char sentence[sizeof n->text];
    char joined[2 * sizeof n->text + 2];
    va_list args;
    va_start(args, format);
    vsnprintf(sentence, sizeof sentence, format, args);
    va_end(args);
    n->status = status < 0 || n->status == EMCS_OK ? status : n->status;
    if (strstr(n->text, sentence) == NULL) {
        snprintf(joined, sizeof joined, "%s%s%s", status < 0 ? sentence : n->text,
                 n->text[0] != '\0' ? "; " : "", status < 0 ? n->text : sentence);
        joined[sizeof n->text - 1] = '\0';
        memcpy(n->text, joined, strlen(joined) + 1);
    }
}
