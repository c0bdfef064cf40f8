#include "axes.h"

#include "lettering.h"

#include <inttypes.h>
#include <math.h>

enum { TICK = 5, LEAST_TICK_GAP = 60, INK = INK_SHADES - 1 };

static double length_of(const struct picture_axis *axis, int32_t cells) {
    double length = 0;
    for (int32_t k = 0; axis->widths != NULL && k < cells; k++) {
        length += axis->widths[k];
    }
    return axis->widths != NULL ? length : cells;
}

void cells_at_pixels(const struct picture_axis *axis, int32_t cells, int32_t pixels,
                     int32_t *cell_at) {
    const double step = length_of(axis, cells) / pixels;
    int32_t cell = -1;
    double end = 0;
    for (int32_t pixel = 0; pixel < pixels; pixel++) {
        while (end <= (pixel + 0.5) * step && cell + 1 < cells) {
            cell++;
            end += axis->widths != NULL ? axis->widths[cell] : 1;
        }
        cell_at[pixel] = cell;
    }
}

/* 1, 2, 5, 10, 20, ... cells. */
static int64_t tick_step(int32_t cells, int32_t pixels) {
    int64_t step = 1;
    for (int32_t k = 0; step * pixels < (int64_t)cells * LEAST_TICK_GAP; k++) {
        step = k % 3 == 1 ? step / 2 * 5 : step * 2;
    }
    return step;
}

static void draw_ticks(struct image *image, struct rectangle r, const struct frame *frame,
                       int32_t which, int32_t cells) {
    const struct picture_axis *axis = &frame->axes[which];
    const int32_t pixels = which == 0 ? r.width : r.height;
    const int64_t step = tick_step(cells, pixels);
    for (int64_t number = (axis->first + step - 1) / step * step; number - axis->first <= cells;
         number += step) {
        const double share =
            length_of(axis, (int32_t)(number - axis->first)) / length_of(axis, cells);
        const int32_t along =
            (int32_t)round((which == 0 || frame->top_down ? share : 1 - share) * (pixels - 1));
        char text[24];
        snprintf(text, sizeof text, "%" PRId64, number);
        const double width = lettering_width(text, LABEL_SIZE);
        for (int32_t k = 1; k <= TICK; k++) {
            const int32_t x = which == 0 ? r.left + along : r.left - k;
            const int32_t y = which == 0 ? r.top + r.height - 1 + k : r.top + along;
            image->pixels[y * image->width + x] = INK;
        }
        lettering_draw(image, which == 0 ? r.left + along - width / 2 : r.left - 2 * TICK - width,
                       which == 0 ? r.top + r.height + 2 * TICK + LABEL_SIZE
                                  : r.top + along + LABEL_SIZE / 2.0,
                       LABEL_SIZE, text);
    }
}

void draw_axes(struct image *image, struct rectangle r, const int32_t size[2],
               const struct frame *frame) {
    draw_ticks(image, r, frame, 0, size[0]);
    draw_ticks(image, r, frame, 1, size[1]);
    char text[16];
    snprintf(text, sizeof text, "%c%s", frame->axes[0].name,
             frame->axes[0].has_flow ? "  flow >" : "");
    lettering_draw(image, r.left + (r.width - lettering_width(text, LABEL_SIZE)) / 2,
                   r.top + r.height + AXIS_BAND - 2, LABEL_SIZE, text);
    const double left = r.left - AXIS_MARGIN + 14;
    const double middle = r.top + r.height / 2.0;
    lettering_draw(image, left, middle, LABEL_SIZE, (char[2]){frame->axes[1].name, '\0'});
    if (frame->axes[1].has_flow) {
        lettering_draw(image, left - 1, middle + 3 * LABEL_SIZE, 1.4 * LABEL_SIZE,
                       frame->top_down ? "_" : "^");
    }
}
