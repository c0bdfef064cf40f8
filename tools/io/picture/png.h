/* PNG files of up to 256 colours. */
#ifndef IO_PNG_H
#define IO_PNG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct image {
    int32_t width, height;
    uint8_t *pixels;         /* indices into the palette, row by row from the top */
    uint8_t palette[256][3]; /* red, green, blue */
};

/* False if there is no memory. Errors in writing show in ferror(file). */
bool png_write(FILE *file, const struct image *image);

#endif
