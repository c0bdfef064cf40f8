/* Smooth lettering from pen strokes, for small letters, K, digits and . , + - =. The characters > ^
 * _ are arrows to the right, up and down. */
#ifndef IO_LETTERING_H
#define IO_LETTERING_H

#include "png.h"

/* Letters are drawn in the first colours of the palette, which must run from paper to ink. */
enum { INK_SHADES = 16 };

/* `size` is the height of a digit, in pixels. */
double lettering_width(const char *text, double size);
void lettering_draw(struct image *image, double left, double baseline, double size,
                    const char *text);

#endif
