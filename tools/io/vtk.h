/* A field and the flow through it as a legacy VTK file, for ParaView. */
#ifndef IO_VTK_H
#define IO_VTK_H

#include "../field/field.h"

#include <stdio.h>

/* The flows along `count` axes from `first` on. `in_cell` gives a cell's pressure, or NaN if it has
 * none, and its flux. */
struct cell_flows {
    int32_t first, count;
    double (*in_cell)(const void *context, int32_t axis, int64_t cell, double flux[3]);
    const void *context;
};

/* `coefficient` names the field's own array. The format has no NaN, so cells without a pressure get
 * 0, and 0 in the array `active`. Errors show in ferror(file). */
void vtk_write(FILE *file, const struct field *f, const char *coefficient, struct cell_flows flows,
               bool binary);

#endif
