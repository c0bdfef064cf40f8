/* Arrays that lie in a file as they do in memory: NumPy's .npy, and volumes with no header. */
#ifndef IO_NPY_H
#define IO_NPY_H

#include "../field/field.h"
#include "text/text.h"

struct array_layout {
    int32_t size[3];
    enum sample_type type;
    bool big_endian;
    bool z_fastest; /* Fortran's order for the shape (nz, ny, nx) */
    size_t offset;
    bool is_boolean; /* any byte but 0 is 1 */
};

double array_bytes(const struct array_layout *layout);

/* Both take the bytes out of `t`. For raw_read they must be as many as the layout has. */
bool npy_read(struct text *t, struct field *f);
bool raw_read(struct text *t, const struct array_layout *layout, struct field *f);

/* The size of the file, by its header; 0 if that is damaged. */
double npy_promised_bytes(struct text *t);

/* For doubles of the machine's order, in the shape (count, nz, ny, nx), or for one (nz, ny, nx). */
void npy_write_header(FILE *file, int32_t count, const int32_t size[3]);

#endif
