/* Grids of values side by side, each with a title and a colour scale, as a PNG file. */
#ifndef IO_PICTURE_H
#define IO_PICTURE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum colours { COLOURS_EARTH, COLOURS_FIRE, COLOURS_WATER, COLOURS_COUNT };

/* The value in column i and row j, counted from the lower left, is at i stride[0] + j stride[1].
 * NaN is drawn grey, and so is zero on a logarithmic scale. */
struct panel {
    const char *title; /* in small letters */
    const double *values;
    int32_t size[2], stride[2];
    enum colours colours;
    bool logarithmic;
};

/* `aspect` is each panel's width over its height. False if there is no memory. Errors in writing
 * show in ferror(file). */
bool picture_write(FILE *file, const struct panel *panels, int32_t count, double aspect);

#endif
