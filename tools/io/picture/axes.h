/* The axes of a picture's panel, and where its cells lie along them. */
#ifndef IO_PICTURE_AXES_H
#define IO_PICTURE_AXES_H

#include "picture.h"
#include "png.h"

/* In pixels: the height of a digit, and the room that the axes take left of and below a panel. */
enum { LABEL_SIZE = 12, AXIS_MARGIN = 76, AXIS_BAND = 44 };

struct rectangle {
    int32_t left, top, width, height;
};

/* The cell, of `cells`, at the middle of each of `pixels`. */
void cells_at_pixels(const struct picture_axis *axis, int32_t cells, int32_t pixels,
                     int32_t *cell_at);

void draw_axes(struct image *image, struct rectangle r, const int32_t size[2],
               const struct frame *frame);

#endif
