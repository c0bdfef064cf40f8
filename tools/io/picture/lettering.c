#include "lettering.h"

#include <math.h>

/* A glyph is strokes parted by spaces, and a stroke is points of two digits, x and y. The baseline
 * is at y = 2, and a digit reaches to 8. The pen bends towards a point after ~ on its way to the
 * next. */
static const char *const GLYPHS[128] = {
    ['K'] = "0802 4804 1542",
    ['a'] = "04~0626~4644~4222~0204 4642",
    ['b'] = "04~0626~4644~4222~0204 0802",
    ['c'] = "3626~0604~022232",
    ['d'] = "04~0626~4644~4222~0204 4842",
    ['e'] = "0444~4626~0604~022232",
    ['f'] = "38~181612 0636",
    ['g'] = "04~0626~4644~4222~0204 4642~402010",
    ['h'] = "0802 04~0626~464442",
    ['i'] = "0602 0808",
    ['j'] = "1611~1000 1818",
    ['k'] = "0802 360432",
    ['l'] = "0802",
    ['m'] = "0602 04~0626~363432 34~3656~666462",
    ['n'] = "0602 04~0626~464442",
    ['o'] = "04~0626~4644~4222~0204",
    ['p'] = "04~0626~4644~4222~0204 0600",
    ['q'] = "04~0626~4644~4222~0204 4640",
    ['r'] = "0602 04~0626",
    ['s'] = "3616~0605~041424~3433~322202",
    ['t'] = "1813~122232 0636",
    ['u'] = "0604~0222~4244 4642",
    ['v'] = "062246",
    ['w'] = "0612365266",
    ['x'] = "0642 0246",
    ['y'] = "0622 4610",
    ['z'] = "06460242",
    ['0'] = "05~0828~4845~4222~0205",
    ['1'] = "072822",
    ['2'] = "07~1828~4846~45340242",
    ['3'] = "084826~4644~4222~1203",
    ['4'] = "32380444",
    ['5'] = "48080626~4644~422202",
    ['6'] = "04~0626~4644~4222~0204~0838",
    ['7'] = "084812",
    ['8'] = "25~0504~0222~4244~4525~0507~0828~4847~4525",
    ['9'] = "06~0828~4846~4424~0406 46~4212",
    ['.'] = "02~031312~0202",
    ['+'] = "0444 2622",
    ['-'] = "0434",
    ['='] = "0343 0545",
    [','] = "1201",
    ['>'] = "0494 669462",
    ['^'] = "2029 062946",
    ['_'] = "2920 032043",
};

enum { BASELINE = 2, DIGIT_HEIGHT = 6, CURVE_PIECES = 8 };

/* In the units of the glyphs. */
static const double PEN_RADIUS = 0.34;
static const double LETTER_GAP = 1.6;

struct point {
    double x, y;
};

struct pen {
    struct image *image;
    struct point origin; /* the left end of the glyph's baseline, in pixels */
    double scale;        /* pixels to a unit */
};

static const char *glyph_of(char c) {
    const char *glyph = GLYPHS[c & 127];
    return glyph != NULL ? glyph : "";
}

static double advance(const char *glyph) {
    int32_t widest = *glyph == '\0' ? 2 : 0;
    for (const char *p = glyph; *p != '\0'; p++) {
        if (*p != ' ' && *p != '~') {
            widest = *p - '0' > widest ? *p - '0' : widest;
            p++;
        }
    }
    return widest + LETTER_GAP;
}

static struct point between(struct point a, struct point b, double t) {
    return (struct point){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)};
}

static double distance_to_segment(struct point p, struct point a, struct point b) {
    const double squared = (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
    const double along = (p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y);
    const struct point nearest = between(a, b, squared > 0 ? fmin(fmax(along / squared, 0), 1) : 0);
    return hypot(p.x - nearest.x, p.y - nearest.y);
}

static void draw_segment(const struct pen *pen, struct point a, struct point b) {
    const struct image *image = pen->image;
    const double reach = PEN_RADIUS * pen->scale + 0.5;
    const int32_t left = (int32_t)fmax(fmin(a.x, b.x) - reach, 0);
    const int32_t right = (int32_t)fmin(fmax(a.x, b.x) + reach, image->width - 1);
    const int32_t top = (int32_t)fmax(fmin(a.y, b.y) - reach, 0);
    const int32_t bottom = (int32_t)fmin(fmax(a.y, b.y) + reach, image->height - 1);
    for (int32_t y = top; y <= bottom; y++) {
        for (int32_t x = left; x <= right; x++) {
            const double cover =
                reach - distance_to_segment((struct point){x + 0.5, y + 0.5}, a, b);
            uint8_t *pixel = &image->pixels[y * image->width + x];
            *pixel = (uint8_t)fmax(*pixel, round(fmin(cover, 1) * (INK_SHADES - 1)));
        }
    }
}

/* A quadratic Bezier curve. */
static void draw_curve(const struct pen *pen, struct point from, struct point bend,
                       struct point to) {
    struct point last = from;
    for (int32_t k = 1; k <= CURVE_PIECES; k++) {
        const double t = (double)k / CURVE_PIECES;
        const struct point next = between(between(from, bend, t), between(bend, to, t), t);
        draw_segment(pen, last, next);
        last = next;
    }
}

static struct point take_point(const struct pen *pen, const char **digits) {
    const char *p = *digits;
    *digits += 2;
    return (struct point){pen->origin.x + pen->scale * (p[0] - '0'),
                          pen->origin.y - pen->scale * (p[1] - '0' - BASELINE)};
}

static void draw_glyph(const struct pen *pen, const char *p) {
    while (*p != '\0') {
        struct point from = take_point(pen, &p);
        while (*p != '\0' && *p != ' ') {
            const bool curved = *p == '~';
            p += curved;
            const struct point bend = curved ? take_point(pen, &p) : from;
            const struct point to = take_point(pen, &p);
            draw_curve(pen, from, bend, to);
            from = to;
        }
        p += *p == ' ';
    }
}

double lettering_width(const char *text, double size) {
    double width = -LETTER_GAP;
    for (; *text != '\0'; text++) {
        width += advance(glyph_of(*text));
    }
    return width * size / DIGIT_HEIGHT;
}

void lettering_draw(struct image *image, double left, double baseline, double size,
                    const char *text) {
    struct pen pen = {image, {left, baseline}, size / DIGIT_HEIGHT};
    for (; *text != '\0'; text++) {
        draw_glyph(&pen, glyph_of(*text));
        pen.origin.x += pen.scale * advance(glyph_of(*text));
    }
}
