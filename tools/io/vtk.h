/* A field and its pressure as a legacy VTK file, for ParaView. */
#ifndef IO_VTK_H
#define IO_VTK_H

#include "../field/field.h"

#include <stdio.h>

/* `pressure` is NaN in cells that have none. The format has no NaN, so they get 0, and 0 in the
 * array `active`. Errors show in ferror(file). */
void vtk_write(FILE *file, const struct field *f, const double *pressure);

#endif
