/* The steps of emcs-solve --field. */
#ifndef SOLVE_FIELD_JOB_H
#define SOLVE_FIELD_JOB_H

#include "run.h"

/* Reads the field and its kz, and applies the flags to it. The caller frees it in either case. */
bool read_field(struct run *run, struct field *f);

/* A folder's TIFF files as layers along z, in the order of their numbers. */
bool read_slices(struct run *run, const char *folder, struct field *f);

/* One file, which `path` names unless it is "-". Call run_close_input on `t` afterwards. */
bool read_field_file(struct run *run, const char *path, struct text *t, struct field *f,
                     enum field_format *format);

/* To a VTK or .npy file. */
bool write_flow(struct run *run, const struct field *f, const struct flow *flow);
bool write_picture(struct run *run, const struct field *f, const struct flow *flow);

#endif
