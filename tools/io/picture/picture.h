/* Grids of values side by side, each with a title and a colour scale, as a PNG file. */
#ifndef IO_PICTURE_H
#define IO_PICTURE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Three ramps, and a colour for each of a few values. */
enum colours { COLOURS_EARTH, COLOURS_FIRE, COLOURS_WATER, COLOURS_LABELS };
enum { PICTURE_LABELS = 10 };

/* The value in column i and row j is at i + j size[0]. NaN is drawn grey. */
struct panel {
    const char *title; /* in small letters */
    const double *values;
    int32_t size[2];
    enum colours colours;
    double decades; /* above 0 the scale is logarithmic, and spans at most so many */
};

struct picture_axis {
    char name;            /* 0 for an axis that is not drawn */
    int32_t first;        /* the number of its first cell */
    const double *widths; /* of its cells, or NULL if they are equal */
    bool has_flow;
};

/* What the panels share. */
struct frame {
    double aspect;       /* width over height */
    const char *caption; /* or NULL */
    struct picture_axis axes[2];
    bool top_down; /* row 0 is at the top, not the bottom */
};

/* Whether the panel has at most PICTURE_LABELS different values. */
bool panel_has_few_values(const struct panel *p);

/* False if there is no memory. Errors in writing show in ferror(file). */
bool picture_write(FILE *file, const struct panel *panels, int32_t count,
                   const struct frame *frame);

#endif
