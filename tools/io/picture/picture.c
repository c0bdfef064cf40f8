#include "axes.h"
#include "lettering.h"

#include <math.h>
#include <stdlib.h>

/* The layout, in pixels. */
enum {
    LONG_SIDE = 512,
    SHORT_SIDE = 160, /* the least that leaves room for the lettering */
    MARGIN = 32,
    CAPTION_BAND = 34,
    TITLE_SIZE = 17,
    TITLE_BAND = 60,
    GAP = 14,
    BAR_HEIGHT = 12,
    SCALE_BAND = GAP + BAR_HEIGHT + GAP + LABEL_SIZE + 24,
    LEGEND_LINE = 20,
};

/* The palette: the inks, grey, the labels, and the ramps. */
enum {
    GREY = INK_SHADES,
    FIRST_LABEL,
    FIRST_RAMP = FIRST_LABEL + PICTURE_LABELS,
    RAMP = (256 - FIRST_RAMP) / COLOURS_LABELS
};

/* `low` and `high` are NaN if the panel has no values. */
struct scale {
    double low, high;
    double labels[PICTURE_LABELS + 1]; /* ascending */
    int32_t label_count;               /* above PICTURE_LABELS if there are more */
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

/* Each ramp grows steadily lighter, so that it also reads without colour, and keeps a strong hue
 * throughout, so that no part of it looks like the grey of a closed cell. */
static void fill_palette(struct image *image) {
    enum { STOPS = 6 };
    static const uint32_t inks[2] = {0xffffff, 0x252b36};
    static const uint32_t labels[PICTURE_LABELS] = {0x1f5fa8, 0xf2b134, 0xc8402f, 0x3a9d6c,
                                                    0x8fd0ee, 0x7a4b9c, 0xf3a6c0, 0x6b4426,
                                                    0xc9dd62, 0x14213d};
    static const uint32_t ramps[COLOURS_LABELS][STOPS] = {
        [COLOURS_EARTH] = {0x10240f, 0x24541c, 0x5c7a1a, 0xa0911c, 0xdcab24, 0xffd23c},
        [COLOURS_FIRE] = {0x130d26, 0x48186a, 0x962a72, 0xdc4f52, 0xf98e32, 0xffd428},
        [COLOURS_WATER] = {0x0c1a3f, 0x17488a, 0x1a7fa6, 0x22ad8c, 0x7ccf48, 0xf7e11e},
    };
    blend(image->palette, INK_SHADES, inks, 2);
    blend(image->palette + FIRST_LABEL, PICTURE_LABELS, labels, PICTURE_LABELS);
    for (int32_t channel = 0; channel < 3; channel++) {
        image->palette[GREY][channel] = 0xd4;
    }
    for (int32_t k = 0; k < COLOURS_LABELS; k++) {
        blend(image->palette + FIRST_RAMP + k * RAMP, RAMP, ramps[k], STOPS);
    }
}

/* The place that `value` has or would have among the labels. */
static int32_t label_place(const struct scale *s, double value) {
    int32_t k = 0;
    while (k < s->label_count && s->labels[k] < value) {
        k++;
    }
    return k;
}

static struct scale scale_of(const struct panel *p) {
    struct scale s = {.low = NAN, .high = NAN};
    for (int64_t n = 0; n < (int64_t)p->size[0] * p->size[1]; n++) {
        const double value = p->values[n];
        const int32_t k = label_place(&s, value);
        s.low = fmin(s.low, value);
        s.high = fmax(s.high, value);
        if (!isnan(value) && s.label_count <= PICTURE_LABELS &&
            (k == s.label_count || s.labels[k] != value)) {
            for (int32_t later = s.label_count++; later > k; later--) {
                s.labels[later] = s.labels[later - 1];
            }
            s.labels[k] = value;
        }
    }
    s.low = p->decades > 0 ? fmax(s.low, s.high * pow(10, -p->decades)) : s.low;
    return s;
}

bool panel_has_few_values(const struct panel *p) {
    return scale_of(p).label_count <= PICTURE_LABELS;
}

static uint8_t ramp_colour(enum colours colours, double fraction) {
    const int32_t step = (int32_t)fmin(fmax(fraction * RAMP, 0), RAMP - 1);
    return (uint8_t)(FIRST_RAMP + (int32_t)colours * RAMP + step);
}

/* The digits of the bar would not show the difference. */
static bool scale_is_flat(const struct scale *s) {
    return s->high - s->low <= 1e-4 * fabs(s->high);
}

static double scale_share(const struct panel *p, const struct scale *s, double value) {
    return p->decades > 0 ? (log(fmax(value, s->low)) - log(s->low)) / (log(s->high) - log(s->low))
                          : (value - s->low) / (s->high - s->low);
}

static uint8_t colour_of(const struct panel *p, const struct scale *s, double value) {
    if (isnan(value)) {
        return GREY;
    }
    if (p->colours == COLOURS_LABELS) {
        return (uint8_t)(FIRST_LABEL + label_place(s, value) % PICTURE_LABELS);
    }
    return ramp_colour(p->colours, scale_is_flat(s) ? 0.5 : scale_share(p, s, value));
}

static void draw_values(struct image *image, struct rectangle r, const struct panel *p,
                        const struct scale *s, const struct frame *frame) {
    int32_t column_at[LONG_SIDE];
    int32_t row_at[LONG_SIDE];
    cells_at_pixels(&frame->axes[0], p->size[0], r.width, column_at);
    cells_at_pixels(&frame->axes[1], p->size[1], r.height, row_at);
    for (int32_t y = 0; y < r.height; y++) {
        const int32_t line = r.top + (frame->top_down ? y : r.height - 1 - y);
        for (int32_t x = 0; x < r.width; x++) {
            image->pixels[line * image->width + r.left + x] =
                colour_of(p, s, p->values[(int64_t)row_at[y] * p->size[0] + column_at[x]]);
        }
    }
}

static void fill(struct image *image, struct rectangle r, uint8_t colour) {
    for (int32_t y = r.top; y < r.top + r.height; y++) {
        for (int32_t x = r.left; x < r.left + r.width; x++) {
            image->pixels[y * image->width + x] = colour;
        }
    }
}

/* Marks the bar at a share of its length, if the label then lies within room[0] and room[1] pixels
 * of its left end. It leaves the room to the label's right, or for the right end to its left. */
static void draw_tick(struct image *image, struct rectangle r, double share, double value,
                      double room[2]) {
    char text[32];
    snprintf(text, sizeof text, "%.*g", share == 0 || share == 1 ? 3 : 5, value);
    const double width = lettering_width(text, LABEL_SIZE);
    const double left =
        share == 0 || share == 1 ? share * (r.width - width) : share * r.width - width / 2;
    if (share == 0 || share == 1 || (left >= room[0] && left + width <= room[1])) {
        fill(image,
             (struct rectangle){r.left + (int32_t)(share * (r.width - 1)), r.top + r.height, 1, 5},
             INK_SHADES - 1);
        lettering_draw(image, r.left + left, r.top + r.height + GAP + LABEL_SIZE - 3.5, LABEL_SIZE,
                       text);
        room[share == 1] = share == 1 ? left - GAP : left + width + GAP;
    }
}

/* The least of 1, 2 and 5 times a power of ten that is at least `least`. */
static double round_step(double least) {
    const double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

/* At round values, or on a logarithmic scale of two decades and more at powers of ten. */
static void draw_ticks(struct image *image, struct rectangle r, const struct panel *p,
                       const struct scale *s) {
    enum { PIXELS_A_TICK = 80 };
    double room[2] = {0, r.width};
    draw_tick(image, r, 0, s->low, room);
    draw_tick(image, r, 1, s->high, room);
    if (scale_is_flat(s) || !isfinite(s->high - s->low)) {
        return;
    }
    const bool by_decades = p->decades > 0 && s->high >= 100 * s->low;
    const double low = by_decades ? log10(s->low) : s->low;
    const double high = by_decades ? log10(s->high) : s->high;
    const double step = fmax(round_step((high - low) * PIXELS_A_TICK / r.width), by_decades);
    for (int32_t k = 1; k <= r.width / PIXELS_A_TICK + 1; k++) {
        const double place = (floor(low / step) + k) * step;
        const double value = by_decades ? pow(10, place) : place;
        if (scale_share(p, s, value) > 0 && scale_share(p, s, value) < 1) {
            draw_tick(image, r, scale_share(p, s, value), value, room);
        }
    }
}

static void draw_bar(struct image *image, struct rectangle r, const struct panel *p,
                     const struct scale *s) {
    for (int32_t x = 0; x < r.width; x++) {
        fill(image, (struct rectangle){r.left + x, r.top, 1, r.height},
             ramp_colour(p->colours, (x + 0.5) / r.width));
    }
    draw_ticks(image, r, p, s);
}

/* Returns the height that it takes. Without an image it only measures. */
static int32_t draw_legend(struct image *image, struct rectangle r, const struct scale *s) {
    int32_t x = 0;
    int32_t y = 0;
    for (int32_t k = 0; k < s->label_count && k < PICTURE_LABELS; k++) {
        char text[32];
        snprintf(text, sizeof text, "%.6g", s->labels[k]);
        const int32_t width = LEGEND_LINE + (int32_t)lettering_width(text, LABEL_SIZE);
        y += x > 0 && x + width > r.width ? LEGEND_LINE : 0;
        x = x + width > r.width ? 0 : x;
        if (image != NULL) {
            fill(image, (struct rectangle){r.left + x, r.top + y, GAP, GAP},
                 (uint8_t)(FIRST_LABEL + k));
            lettering_draw(image, r.left + x + LEGEND_LINE, r.top + y + LABEL_SIZE + 1, LABEL_SIZE,
                           text);
        }
        x += width + GAP;
    }
    return y + LEGEND_LINE;
}

static void draw_panel(struct image *image, struct rectangle r, const struct panel *p,
                       const struct frame *frame) {
    const struct scale s = scale_of(p);
    const bool axes = frame->axes[0].name != 0;
    const struct rectangle bar = {r.left, r.top + r.height + (axes ? AXIS_BAND : 0) + GAP, r.width,
                                  BAR_HEIGHT};
    lettering_draw(image, r.left + 1, r.top - GAP - 2, TITLE_SIZE, p->title);
    draw_values(image, r, p, &s, frame);
    if (axes) {
        draw_axes(image, r, p->size, frame);
    }
    if (p->colours == COLOURS_LABELS) {
        (void)draw_legend(image, bar, &s);
    } else if (!isnan(s.low)) {
        draw_bar(image, bar, p, &s);
    }
}

static int32_t side_length(double fraction) {
    return (int32_t)round(fmax(SHORT_SIDE, LONG_SIDE * fmin(fraction, 1)));
}

bool picture_write(FILE *file, const struct panel *panels, int32_t count,
                   const struct frame *frame) {
    const bool axes = frame->axes[0].name != 0;
    const int32_t margin = axes ? AXIS_MARGIN + GAP : MARGIN;
    struct rectangle r = {margin, TITLE_BAND + (frame->caption != NULL ? CAPTION_BAND : 0),
                          side_length(frame->aspect), side_length(1 / frame->aspect)};
    int32_t below = SCALE_BAND;
    for (const struct panel *p = panels; p < panels + count; p++) {
        const struct scale s = scale_of(p);
        const int32_t legend =
            p->colours == COLOURS_LABELS ? 2 * GAP + draw_legend(NULL, r, &s) : 0;
        below = legend > below ? legend : below;
    }
    struct image image = {.width = MARGIN + count * (r.width + margin),
                          .height = r.top + r.height + (axes ? AXIS_BAND : 0) + below};
    image.pixels = calloc((size_t)image.width, (size_t)image.height);
    if (image.pixels == NULL) {
        return false;
    }
    fill_palette(&image);
    if (frame->caption != NULL) {
        lettering_draw(&image, margin + 1, CAPTION_BAND + 4, LABEL_SIZE + 2, frame->caption);
    }
    for (int32_t k = 0; k < count; k++) {
        draw_panel(&image, r, &panels[k], frame);
        r.left += r.width + margin;
    }
    const bool written = png_write(file, &image);
    free(image.pixels);
    return written;
}
