/* VTK's reader loads only the first SCALARS and VECTORS unless it is told otherwise, but every
 * array of a FIELD. */
#include "vtk.h"

#include "text/bytes.h"

#include <inttypes.h>
#include <math.h>

enum quantity { PRESSURE, FLUX, ACTIVE, COEFFICIENT };

struct vtk {
    FILE *file;
    const struct field *field;
    struct cell_flows flows;
    bool binary;
};

static void write_numbers(const struct vtk *v, double *values, size_t count) {
    if (v->binary) {
        order_bytes(values, count, sizeof *values, true);
        fwrite(values, sizeof *values, count, v->file);
    }
    for (size_t k = 0; k < count && !v->binary; k++) {
        fprintf(v->file, "%.17g%c", values[k], k + 1 < count ? ' ' : '\n');
    }
}

static void end_array(const struct vtk *v) {
    fputs(v->binary ? "\n" : "", v->file);
}

static void write_cells(const struct vtk *v, enum quantity quantity, int32_t axis) {
    for (int64_t cell = 0; cell < field_cells(v->field) && !ferror(v->file); cell++) {
        double flux[3];
        double value = quantity == COEFFICIENT
                           ? field_coefficient(v->field, axis, cell)
                           : v->flows.in_cell(v->flows.context, axis, cell, flux);
        if (quantity == ACTIVE) {
            fwrite(v->binary      ? (isnan(value) ? "\0\0\0\0" : "\0\0\0\1")
                   : isnan(value) ? "0\n"
                                  : "1\n",
                   1, v->binary ? 4 : 2, v->file);
        } else {
            value = isnan(value) ? 0 : value;
            write_numbers(v, quantity == FLUX ? flux : &value, quantity == FLUX ? 3 : 1);
        }
    }
    end_array(v);
}

static void write_grid(const struct vtk *v) {
    const struct field *f = v->field;
    bool even = true;
    double width[3];
    for (int32_t axis = 0; axis < 3; axis++) {
        width[axis] = field_width(f, axis, 0);
        for (int32_t layer = 0; layer < f->size[axis]; layer++) {
            even = even && field_width(f, axis, layer) == width[axis];
        }
    }
    fprintf(v->file, "DATASET %s\nDIMENSIONS %" PRId64 " %" PRId64 " %" PRId64 "\n",
            even ? "STRUCTURED_POINTS" : "RECTILINEAR_GRID", f->size[0] + INT64_C(1),
            f->size[1] + INT64_C(1), f->size[2] + INT64_C(1));
    if (even) {
        fprintf(v->file, "ORIGIN %.17g %.17g %.17g\nSPACING %.17g %.17g %.17g\n",
                f->origin[0] * width[0], f->origin[1] * width[1], f->origin[2] * width[2], width[0],
                width[1], width[2]);
    }
    for (int32_t axis = 0; axis < 3 && !even; axis++) {
        fprintf(v->file, "%c_COORDINATES %" PRId64 " double\n", "XYZ"[axis],
                f -> size[axis] + INT64_C(1));
        double edge = 0;
        write_numbers(v, &(double){0}, 1);
        for (int32_t layer = 0; layer < f->size[axis]; layer++) {
            edge += field_width(f, axis, layer);
            write_numbers(v, &(double){edge}, 1);
        }
        end_array(v);
    }
    fprintf(v->file, "CELL_DATA %" PRId64 "\n", field_cells(f));
}

static void write_member(const struct vtk *v, const char *name, const char *suffix,
                         enum quantity quantity, int32_t axis) {
    fprintf(v->file, "%s%s %d %" PRId64 " %s\n", name, suffix, quantity == FLUX ? 3 : 1,
            field_cells(v->field), quantity == ACTIVE ? "int" : "double");
    write_cells(v, quantity, axis);
}

void vtk_write(FILE *file, const struct field *f, const char *coefficient, struct cell_flows flows,
               bool binary) {
    static const char *const suffixes[3] = {"_x", "_y", "_z"};
    const struct vtk v = {file, f, flows, binary};
    const char *suffix = flows.count > 1 ? suffixes[flows.first] : "";
    fprintf(file, "# vtk DataFile Version 3.0\nPressure, flux and %s\n%s\n", coefficient,
            binary ? "BINARY" : "ASCII");
    write_grid(&v);
    fprintf(file, "SCALARS pressure%s double 1\nLOOKUP_TABLE default\n", suffix);
    write_cells(&v, PRESSURE, flows.first);
    fprintf(file, "VECTORS flux%s double\n", suffix);
    write_cells(&v, FLUX, flows.first);
    fprintf(
        file, "FIELD arrays %d\n",
        (int)(3 * flows.count - 1 + (f->along[1].values != NULL) + (f->along[2].values != NULL)));
    for (int32_t axis = 0; axis < 3; axis++) {
        if (f->along[axis].values != NULL) {
            write_member(&v, coefficient, axis > 0 ? suffixes[axis] : "", COEFFICIENT, axis);
        }
    }
    write_member(&v, "active", suffix, ACTIVE, flows.first);
    for (int32_t axis = flows.first + 1; axis < flows.first + flows.count; axis++) {
        write_member(&v, "pressure", suffixes[axis], PRESSURE, axis);
        write_member(&v, "flux", suffixes[axis], FLUX, axis);
        write_member(&v, "active", suffixes[axis], ACTIVE, axis);
    }
}
