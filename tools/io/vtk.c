#include "vtk.h"

#include <inttypes.h>
#include <math.h>

static void write_scalars(FILE *file, const char *name, int32_t cells, const double *values) {
    fprintf(file, "SCALARS %s double 1\nLOOKUP_TABLE default\n", name);
    for (int32_t cell = 0; cell < cells && !ferror(file); cell++) {
        fprintf(file, "%.17g\n", isnan(values[cell]) ? 0 : values[cell]);
    }
}

void vtk_write(FILE *file, const struct field *f, const double *pressure) {
    const int32_t cells = field_cells(f);
    fputs("# vtk DataFile Version 3.0\nPermeability and pressure\nASCII\n", file);
    fprintf(file, "DATASET STRUCTURED_POINTS\nDIMENSIONS %" PRId32 " %" PRId32 " %" PRId32 "\n",
            f->size[0] + 1, f->size[1] + 1, f->size[2] + 1);
    fprintf(file, "ORIGIN 0 0 0\nSPACING %.17g %.17g %.17g\nCELL_DATA %" PRId32 "\n", f->spacing[0],
            f->spacing[1], f->spacing[2], cells);
    write_scalars(file, "pressure", cells, pressure);
    write_scalars(file, "permeability", cells, f->kx);
    if (f->kz != NULL) {
        write_scalars(file, "permeability_z", cells, f->kz);
    }
    fputs("SCALARS active int 1\nLOOKUP_TABLE default\n", file);
    for (int32_t cell = 0; cell < cells && !ferror(file); cell++) {
        fputs(isnan(pressure[cell]) ? "0\n" : "1\n", file);
    }
}
