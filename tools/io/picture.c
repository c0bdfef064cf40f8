#include "picture.h"

#include "lettering.h"

#include <math.h>
#include <stdlib.h>

/* The layout, in pixels. */
enum {
    LONG_SIDE = 512,
    SHORT_SIDE = 160, /* the least that leaves room for the lettering */
    MARGIN = 32,
    TITLE_SIZE = 17,
    TITLE_BAND = 60,
    GAP = 14,
    BAR_HEIGHT = 12,
    LABEL_SIZE = 13,
    SCALE_BAND = GAP + BAR_HEIGHT + GAP + LABEL_SIZE + 24,
};

/* The palette: the inks, grey, and a ramp for each of enum colours. */
enum { GREY = INK_SHADES, FIRST_RAMP = GREY + 1, RAMP = (256 - FIRST_RAMP) / COLOURS_COUNT };

struct box {
    int32_t left, top, width, height;
};

struct range {
    double low, high;
};

static void blend(uint8_t (*palette)[3], int32_t count, const uint32_t *stops, int32_t stop_count) {
    for (int32_t k = 0; k < count; k++) {
        const double place = (double)k * (stop_count - 1) / (count - 1);
        const int32_t stop = (int32_t)fmin(place, stop_count - 2);
        for (int32_t channel = 0; channel < 3; channel++) {
            const double from = stops[stop] >> (16 - 8 * channel) & 255;
            const double to = stops[stop + 1] >> (16 - 8 * channel) & 255;
            palette[k][channel] = (uint8_t)round(from + (place - stop) * (to - from));
        }
    }
}

/* Each ramp grows steadily lighter, so that it also reads without colour. */
static void fill_palette(struct image *image) {
    enum { STOPS = 6 };
    static const uint32_t inks[2] = {0xffffff, 0x252b36};
    static const uint32_t ramps[COLOURS_COUNT][STOPS] = {
        [COLOURS_EARTH] = {0x14213d, 0x2b4263, 0x5c6774, 0x9c8d6b, 0xdcb65c, 0xfde9a6},
        [COLOURS_FIRE] = {0x130d26, 0x48186a, 0x962a72, 0xdc4f52, 0xf99b4a, 0xfdf0bc},
        [COLOURS_WATER] = {0x0c1a3f, 0x17488a, 0x1a7fa6, 0x36b3ab, 0x9bdcb0, 0xf4f9d2},
    };
    blend(image->palette, INK_SHADES, inks, 2);
    for (int32_t channel = 0; channel < 3; channel++) {
        image->palette[GREY][channel] = 0xa8;
    }
    for (int32_t k = 0; k < COLOURS_COUNT; k++) {
        blend(image->palette + FIRST_RAMP + k * RAMP, RAMP, ramps[k], STOPS);
    }
}

static double value_at(const struct panel *p, int64_t i, int64_t j) {
    const double value = p->values[i * p->stride[0] + j * p->stride[1]];
    return p->logarithmic && value <= 0 ? NAN : value;
}

/* NaN at both ends if the panel has no values. */
static struct range range_of(const struct panel *p) {
    struct range r = {NAN, NAN};
    for (int32_t j = 0; j < p->size[1]; j++) {
        for (int32_t i = 0; i < p->size[0]; i++) {
            r.low = fmin(r.low, value_at(p, i, j));
            r.high = fmax(r.high, value_at(p, i, j));
        }
    }
    return r;
}

static uint8_t ramp_colour(enum colours colours, double fraction) {
    const int32_t step = (int32_t)fmin(fmax(fraction * RAMP, 0), RAMP - 1);
    return (uint8_t)(FIRST_RAMP + (int32_t)colours * RAMP + step);
}

static uint8_t colour_of(const struct panel *p, struct range r, double value) {
    if (isnan(value)) {
        return GREY;
    }
    if (r.low == r.high) {
        return ramp_colour(p->colours, 0.5);
    }
    return ramp_colour(p->colours, p->logarithmic
                                       ? (log(value) - log(r.low)) / (log(r.high) - log(r.low))
                                       : (value - r.low) / (r.high - r.low));
}

static void draw_values(struct image *image, struct box b, const struct panel *p, struct range r) {
    for (int32_t y = 0; y < b.height; y++) {
        uint8_t *row = image->pixels + (b.top + b.height - 1 - y) * image->width + b.left;
        for (int32_t x = 0; x < b.width; x++) {
            row[x] = colour_of(p, r,
                               value_at(p, (int64_t)((x + 0.5) * p->size[0] / b.width),
                                        (int64_t)((y + 0.5) * p->size[1] / b.height)));
        }
    }
}

/* `alignment` is 0 for the left end of the box, 1/2 for its middle and 1 for its right end. */
static void draw_label(struct image *image, struct box b, double alignment, const char *text) {
    const double room = b.width - 2 - lettering_width(text, LABEL_SIZE);
    lettering_draw(image, b.left + 1 + alignment * room, b.top + b.height + GAP + LABEL_SIZE - 3.5,
                   LABEL_SIZE, text);
}

static void draw_scale(struct image *image, struct box b, const struct panel *p, struct range r) {
    for (int32_t y = b.top; y < b.top + b.height; y++) {
        for (int32_t x = 0; x < b.width; x++) {
            image->pixels[y * image->width + b.left + x] =
                ramp_colour(p->colours, (x + 0.5) / b.width);
        }
    }
    char text[32];
    snprintf(text, sizeof text, "%.3g", r.low);
    draw_label(image, b, 0, text);
    snprintf(text, sizeof text, "%.3g", r.high);
    draw_label(image, b, 1, text);
    if (p->logarithmic && b.width >= 3 * SHORT_SIDE / 2) {
        draw_label(image, b, 0.5, "log");
    }
}

static void draw_panel(struct image *image, struct box b, const struct panel *p) {
    const struct range r = range_of(p);
    lettering_draw(image, b.left + 1, b.top - GAP - 2, TITLE_SIZE, p->title);
    draw_values(image, b, p, r);
    if (!isnan(r.low)) {
        draw_scale(image, (struct box){b.left, b.top + b.height + GAP, b.width, BAR_HEIGHT}, p, r);
    }
}

static int32_t side_length(double fraction) {
    return (int32_t)round(fmax(SHORT_SIDE, LONG_SIDE * fmin(fraction, 1)));
}

bool picture_write(FILE *file, const struct panel *panels, int32_t count, double aspect) {
    struct box b = {MARGIN, TITLE_BAND, side_length(aspect), side_length(1 / aspect)};
    struct image image = {.width = MARGIN + count * (b.width + MARGIN),
                          .height = TITLE_BAND + b.height + SCALE_BAND};
    image.pixels = calloc((size_t)image.width, (size_t)image.height);
    if (image.pixels == NULL) {
        return false;
    }
    fill_palette(&image);
    for (int32_t k = 0; k < count; k++) {
        draw_panel(&image, b, &panels[k]);
        b.left += b.width + MARGIN;
    }
    const bool written = png_write(file, &image);
    free(image.pixels);
    return written;
}
