#define _POSIX_C_SOURCE 200809L
#include "field_job.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

static int is_slice(const struct dirent *entry) {
    const char *name = entry->d_name;
    return name[0] != '.' && (has_ending(name, ".tif") || has_ending(name, ".tiff") ||
                              has_ending(name, ".tif.gz") || has_ending(name, ".tiff.gz"));
}

/* Runs of digits compare as numbers, so that slice 9 comes before slice 10. */
static int compare_names(const struct dirent **first, const struct dirent **second) {
    const char *a = (*first)->d_name;
    const char *b = (*second)->d_name;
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
    return *a != *b ? (unsigned char)*a - (unsigned char)*b
                    : strcmp((*first)->d_name, (*second)->d_name);
}

static double last_number(const char *name) {
    double number = 0;
    for (const char *p = strpbrk(name, DIGITS); p != NULL;
         p = strpbrk(p + strspn(p, DIGITS), DIGITS)) {
        number = (double)strtoull(p, NULL, 10);
    }
    return number;
}

static void remark_on_gaps(struct run *run, struct dirent *const *names, int count) {
    for (int k = 2; k < count; k++) {
        const double middle = last_number(names[k - 1]->d_name);
        if (last_number(names[k]->d_name) - middle != middle - last_number(names[k - 2]->d_name)) {
            notes_add(&run->notes, EMCS_OK,
                      "the slices are not evenly numbered around %s; is one missing?",
                      names[k - 1]->d_name);
            return;
        }
    }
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
    f->size[2] += slice->size[2];
    return true;
}

static bool read_slice(struct run *run, const char *folder, const char *name, struct field *f) {
    const size_t size = strlen(folder) + strlen(name) + 2;
    char *path = allocate_or_exit(size, 1);
    snprintf(path, size, "%s/%s", folder, name);
    struct text t;
    struct field slice = {0};
    enum field_format format = FORMAT_TIFF;
    bool read = read_field_file(run, path, &t, &slice, &format) &&
                (format == FORMAT_TIFF || TEXT_FAIL(&t, "a slice must be a TIFF image")) &&
                append_layers(&t, f, &slice);
    t.remarks =
        f->size[2] > 1 ? (struct notes){0} : t.remarks; /* those on the first stand for all */
    read = run_close_input(run, &t, read);
    field_free(&slice);
    free(path);
    return read;
}

bool read_slices(struct run *run, const char *folder, struct field *f) {
    struct dirent **names = NULL;
    const int count = scandir(folder, &names, is_slice, compare_names);
    bool read =
        count > 0 || RUN_FAIL(run, EMCS_BAD_INPUT, "%s: cannot read: %s", folder,
                              count < 0 ? strerror(errno)
                                        : "the folder has no slices that end in .tif or .tiff");
    remark_on_gaps(run, names, count);
    for (int k = 0; k < count; k++) {
        read = read && read_slice(run, folder, names[k]->d_name, f);
        free(names[k]);
    }
    free(names);
    return read;
}
