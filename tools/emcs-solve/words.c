#include "words.h"

#include "emcs.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static const char *const PHRASES[][2] = {
    {"; call emcs_set_basis first", ", which this program does not read"},
    {"or give the allocator more", "or solve a smaller problem"},
    {"a build after emcs_set_values", "a build for new values"},
    {"set the option ", "give "},
    {"give near-null vectors", "give --near-null"},
    {"give them as near-null vectors or coordinates", "give --near-null or --coordinates"},
    {"`sources`", "--sources"},
    {"`fixed`", "--fixed"},
    {"`points`", "--points"},
    {"`neighbours`", "--neighbours"},
    {"`mean`", "--mean"},
    {"a fixed cell, a face or a leak", "a cell of --fixed, or a --face"},
};

static bool is_name_letter(char c) {
    return (c >= 'a' && c <= 'z') || c == '_';
}

/* An option shows by its backquotes, an = after it, or a name that is no English word. */
static size_t rewrite_option(const char *p, char flag[64]) {
    const bool quoted = *p == '`';
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        const char *name = emcs_option_name(k);
        const size_t end = quoted + strlen(name);
        if (strncmp(p + quoted, name, strlen(name)) != 0 || is_name_letter(p[end]) ||
            !(quoted ? p[end] == '`'
                     : p[end] == '=' || strchr(name, '_') != NULL || strcmp(name, "tol") == 0)) {
            continue;
        }
        snprintf(flag, 64, "--%s%s", name, p[end] == '=' ? " " : "");
        for (char *mark = strchr(flag, '_'); mark != NULL; mark = strchr(mark, '_')) {
            *mark = '-';
        }
        return end + (quoted || p[end] == '=');
    }
    return 0;
}

void speak_of_flags(const char *text, char *out, size_t size) {
    size_t used = 0;
    *out = '\0';
    for (const char *p = text; *p != '\0' && used < size;) {
        char piece[64] = {*p};
        const char *replacement = piece;
        size_t length =
            p == text || !(is_name_letter(p[-1]) || p[-1] == '-') ? rewrite_option(p, piece) : 0;
        for (size_t k = 0; k < sizeof PHRASES / sizeof *PHRASES && length == 0; k++) {
            if (strncmp(p, PHRASES[k][0], strlen(PHRASES[k][0])) == 0) {
                length = strlen(PHRASES[k][0]);
                replacement = PHRASES[k][1];
            }
        }
        used += (size_t)snprintf(out + used, size - used, "%s", replacement);
        p += length > 0 ? length : 1;
    }
}
