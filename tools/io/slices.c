#define _POSIX_C_SOURCE 200809L
#include "field_path.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct name {
    char text[1024];
};

static const char DIGITS[] = "0123456789";

static bool is_slice(const char *name) {
    return name[0] != '.' && (has_ending(name, ".tif") || has_ending(name, ".tiff") ||
                              has_ending(name, ".tif.gz") || has_ending(name, ".tiff.gz"));
}

/* Runs of digits compare as numbers, so that slice 9 comes before slice 10. */
static int compare_names(const void *first, const void *second) {
    const char *a = first;
    const char *b = second;
    while (*a != '\0' && *b != '\0') {
        if (strspn(a, DIGITS) > 0 && strspn(b, DIGITS) > 0) {
            a += strspn(a, "0");
            b += strspn(b, "0");
            const size_t length = strspn(a, DIGITS);
            const int order = length != strspn(b, DIGITS) ? (int)length - (int)strspn(b, DIGITS)
                                                          : strncmp(a, b, length);
            if (order != 0) {
                return order;
            }
            a += length;
            b += length;
        } else if (*a++ != *b++) {
            return (unsigned char)a[-1] - (unsigned char)b[-1];
        }
    }
    return *a != *b ? (unsigned char)*a - (unsigned char)*b : strcmp(first, second);
}

static double last_number(const char *name) {
    double number = 0;
    for (const char *p = strpbrk(name, DIGITS); p != NULL;
         p = strpbrk(p + strspn(p, DIGITS), DIGITS)) {
        number = (double)strtoull(p, NULL, 10);
    }
    return number;
}

static void remark_on_gaps(struct notes *notes, const struct name *names, int count) {
    for (int k = 2; k < count; k++) {
        const double middle = last_number(names[k - 1].text);
        if (last_number(names[k].text) - middle != middle - last_number(names[k - 2].text)) {
            notes_add(notes, EMCS_OK,
                      "the slices are not evenly numbered around %s; is one missing?",
                      names[k - 1].text);
            return;
        }
    }
}

/* `f` has grown by the slice, whose cells begin at `first`. */
static bool append_mask(struct field *f, int64_t first, const struct field *slice) {
    uint8_t *larger = f->mask == NULL ? NULL : realloc(f->mask, (size_t)field_cells(f));
    if (larger != NULL) {
        f->mask = larger;
        memset(larger + first, 1, (size_t)field_cells(slice));
    }
    bool done = larger != NULL || f->mask == NULL;
    for (int64_t cell = 0; done && slice->mask != NULL && cell < field_cells(slice); cell++) {
        done = !field_masks(slice, cell) || field_close_cell(f, first + cell);
    }
    return done;
}

static bool append_layers(struct text *t, struct field *f, struct field *slice) {
    t->line = 0;
    if (f->size[2] == 0) {
        *f = *slice;
        *slice = (struct field){0};
        return true;
    }
    const struct samples s = f->along[0];
    if (slice->size[0] != f->size[0] || slice->size[1] != f->size[1] ||
        slice->along[0].type != s.type || slice->size[2] > INT32_MAX - f->size[2]) {
        return TEXT_FAIL(t,
                         "this slice has %" PRId32 " x %" PRId32
                         " pixels, and differs from the first in its size or its type of sample",
                         slice->size[0], slice->size[1]);
    }
    const size_t held = (size_t)field_cells(f) * sample_bytes(s.type);
    const size_t more = (size_t)field_cells(slice) * sample_bytes(s.type);
    char *larger = realloc(s.values, held + more);
    if (larger == NULL) {
        t->no_memory = true;
        return TEXT_FAIL(t, "no memory for the slices so far");
    }
    memcpy(larger + held, slice->along[0].values, more);
    f->along[0].values = larger;
    const int64_t first = field_cells(f);
    f->size[2] += slice->size[2];
    t->no_memory = !append_mask(f, first, slice);
    return !t->no_memory || TEXT_FAIL(t, "no memory for the slices so far");
}

/* The remarks and the facts of the first slice stand for all. */
static bool read_slice(const struct field_path *folder, const char *name, struct field *f,
                       struct field_facts *facts, struct notes *notes) {
    char path[2 * INCLUDE_NAME_SIZE];
    snprintf(path, sizeof path, "%s/%s", folder->path, name);
    struct field_path request = *folder;
    request.path = path;
    request.source.is_slice = true;
    request.source.shape = NULL;
    struct text t = {.name = path};
    struct field slice = {0};
    struct field_facts own;
    struct notes said = {0};
    bool read = field_read_file(&request, &slice, &own, &said);
    if (!read || f->size[2] == 0) {
        notes_add(notes, said.status, "%s", said.text);
        *facts = read ? own : *facts;
    }
    read =
        read &&
        text_close(&t,
                   (own.format == FORMAT_TIFF || TEXT_FAIL(&t, "a slice must be a TIFF image")) &&
                       source_allows(&folder->source, &t,
                                     (double)(field_cells(f) + field_cells(&slice)),
                                     (double)sample_bytes(slice.along[0].type)) &&
                       append_layers(&t, f, &slice),
                   notes);
    field_free(&slice);
    return read;
}

/* Returns their number, or -1 with the cause in errno. */
static int list_slices(const char *path, struct name **names) {
    DIR *folder = opendir(path);
    int count = folder == NULL ? -1 : 0;
    for (const struct dirent *entry; count >= 0 && (entry = readdir(folder)) != NULL;) {
        if (!is_slice(entry->d_name)) {
            continue;
        }
        struct name *larger = realloc(*names, ((size_t)count + 1) * sizeof *larger);
        if (larger != NULL) {
            *names = larger;
            snprintf(larger[count].text, sizeof larger->text, "%s", entry->d_name);
        }
        count = larger != NULL ? count + 1 : -1;
    }
    if (folder != NULL) {
        closedir(folder);
    }
    return count;
}

bool field_read_slices(const struct field_path *request, struct field *f, struct field_facts *facts,
                       struct notes *notes) {
    struct name *names = NULL;
    const int count = list_slices(request->path, &names);
    bool read =
        count > 0 || NOTES_FAIL(notes, EMCS_BAD_INPUT, "%s: cannot read: %s", request->path,
                                count < 0 ? strerror(errno)
                                          : "the folder has no slices that end in .tif or .tiff");
    if (read) {
        qsort(names, (size_t)count, sizeof *names, compare_names);
        remark_on_gaps(notes, names, count);
    }
    for (int k = 0; read && k < count; k++) {
        read = read_slice(request, names[k].text, f, facts, notes);
    }
    free(names);
    return read;
}
