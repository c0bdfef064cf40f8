#define _POSIX_C_SOURCE 200809L
#include "field_path.h"

#include <ctype.h>
#include <string.h>
#include <sys/stat.h>

bool has_ending(const char *path, const char *ending) {
    size_t left = strlen(ending);
    const char *p = path + strlen(path);
    while (left > 0 && p > path && tolower((unsigned char)*--p) == ending[left - 1]) {
        left--;
    }
    return left == 0;
}

bool text_close(struct text *t, bool read, struct notes *notes) {
    text_free(t);
    notes_add(notes, EMCS_OK, "%s", t->remarks.text);
    return read ||
           NOTES_FAIL(notes, t->no_memory ? EMCS_NO_MEMORY : EMCS_BAD_INPUT, "%s", t->error);
}

/* `path`, seen from the folder of `file`. Decks from Windows part folders with backslashes. */
static bool find_beside(const char *file, const char *path, char *name, struct stat *status) {
    const char *slash = *path == '/' ? NULL : strrchr(file, '/');
    const int folder = slash == NULL ? 0 : (int)(slash + 1 - file);
    if (snprintf(name, INCLUDE_NAME_SIZE, "%.*s%s", folder, file, path) >= INCLUDE_NAME_SIZE) {
        return false;
    }
    for (char *p = strchr(name + folder, '\\'); p != NULL; p = strchr(p, '\\')) {
        *p = '/';
    }
    return stat(name, status) == 0;
}

static bool is_spared(const struct field_path *request, const char *file, struct text *t) {
    *t = (struct text){.name = file};
    return request->is_output == NULL || !request->is_output(request->context, file) ||
           TEXT_FAIL(t, "the output would replace this input; write to another file");
}

/* Eclipse looks beside the deck. Some programs look beside the file that includes. */
static bool load_included(void *context, const char *path, const struct text *from,
                          double most_bytes, char *name, struct text *t) {
    const struct field_path *request = context;
    struct stat status;
    struct stat includer;
    const bool found = find_beside(request->path, path, name, &status) ||
                       find_beside(from->name, path, name, &status);
    if (!is_spared(request, name, t) || most_bytes == 0) {
        return t->error[0] == '\0';
    }
    if (strcmp(name, "-") == 0 || (found && !S_ISREG(status.st_mode))) {
        return TEXT_FAIL(t, "not a regular file");
    }
    if (found && status.st_ino != 0 && stat(from->name, &includer) == 0 &&
        includer.st_dev == status.st_dev && includer.st_ino == status.st_ino) {
        return TEXT_FAIL(t, "the file includes itself");
    }
    return text_load_path(t, name, (struct load_limits){0, most_bytes, request->source.memory}) &&
           (t->end == t->bytes || text_decode(t));
}

bool field_read_file(const struct field_path *request, struct field *f, struct field_facts *facts,
                     struct notes *notes) {
    enum { BYTES_A_NUMBER = 100 };
    struct field_path context = *request;
    struct field_source source = request->source;
    const int32_t *shape = source.shape;
    const struct load_limits limits = {
        source.raw != NULL ? array_bytes(source.raw) : 0,
        shape != NULL ? (double)BYTES_A_NUMBER * shape[0] * shape[1] * shape[2] : 0, source.memory};
    struct text t;
    source.includer = (struct includer){load_included, &context};
    const bool read = is_spared(request, request->path, &t) &&
                      text_load_path(&t, request->path, limits) &&
                      field_read_any(&t, &source, f, facts);
    return text_close(&t, read, notes);
}

bool field_read_path(const struct field_path *request, struct field *f, struct field_facts *facts,
                     struct notes *notes) {
    struct stat status;
    const bool is_folder = strcmp(request->path, "-") != 0 && stat(request->path, &status) == 0 &&
                           S_ISDIR(status.st_mode);
    *f = (struct field){0};
    return (is_folder ? field_read_slices : field_read_file)(request, f, facts, notes);
}
