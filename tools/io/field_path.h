/* A field from a path: a file with those that it includes, or a folder of slices. */
#ifndef IO_FIELD_PATH_H
#define IO_FIELD_PATH_H

#include "field_any.h"

struct field_path {
    const char *path;           /* "-" is standard input */
    struct field_source source; /* without its includer */

    /* Whether an output would replace that file, which is then refused. It may be NULL. */
    bool (*is_output)(void *context, const char *file);
    void *context;
};

/* Remarks and a failure go to `notes`. The caller frees the field in either case. */
bool field_read_path(const struct field_path *request, struct field *f, struct field_facts *facts,
                     struct notes *notes);

/* Its two kinds. A folder's TIFF files are layers along z, in the order of their numbers. */
bool field_read_file(const struct field_path *request, struct field *f, struct field_facts *facts,
                     struct notes *notes);
bool field_read_slices(const struct field_path *request, struct field *f, struct field_facts *facts,
                       struct notes *notes);

/* Frees the text, and notes its remarks, and unless `read` its failure. Returns `read`. */
bool text_close(struct text *t, bool read, struct notes *notes);

/* In any letter case. `ending` is in small letters. */
bool has_ending(const char *path, const char *ending);

#endif
