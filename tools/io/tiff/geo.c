#include "geo.h"

#include "../text/decimal.h"

#include <float.h>
#include <string.h>

enum {
    MODEL_KEY = 1024,
    RASTER_KEY = 1025,
    MODEL_IN_DEGREES = 2,
    PIXEL_IS_AREA = 1,
    PIXEL_IS_POINT = 2
};

/* Returns how many of them the tag has, up to `most`. */
static uint32_t tag_doubles(const struct directory *d, enum tag tag, uint32_t most,
                            double *values) {
    const struct tiff_list list = tag_values(d, tag);
    uint32_t count = 0;
    for (; list.width == sizeof *values && count < list.count && count < most; count++) {
        const uint64_t bits = tiff_item(d->file, list, count);
        memcpy(values + count, &bits, sizeof bits);
    }
    return count;
}

/* After a header, each key has four numbers, of which the first is its name and the last its value.
 */
static uint16_t *key_value(struct map_place *place, uint16_t key) {
    for (uint32_t k = 4; k + 3 < place->key_count; k += 4) {
        if (place->keys[k] == key) {
            return &place->keys[k + 3];
        }
    }
    return NULL;
}

static void read_system(const struct directory *d, struct map_place *place) {
    const struct tiff_list keys = tag_values(d, GEO_KEYS);
    const struct tiff_list text = tag_values(d, GEO_TEXT);
    if (keys.count > MOST_GEO_KEYS || text.count > MOST_GEO_TEXT ||
        tag_values(d, GEO_NUMBERS).count > MOST_GEO_NUMBERS) {
        text_remark(d->file->text, "its coordinate system is too long to be kept");
        return;
    }
    for (; place->key_count < keys.count; place->key_count++) {
        place->keys[place->key_count] = (uint16_t)tiff_item(d->file, keys, place->key_count);
    }
    for (; place->text_size < text.count; place->text_size++) {
        place->text[place->text_size] = (char)text.bytes[place->text_size];
    }
    place->number_count = tag_doubles(d, GEO_NUMBERS, MOST_GEO_NUMBERS, place->numbers);
}

bool geo_read(const struct directory *d, struct field *f, struct map_place *place) {
    double m[8] = {0};
    double scale[2] = {0};
    double tie[5] = {0}; /* a pixel, and at 3 and 4 its place */
    if (tag_doubles(d, PIXEL_SCALE, 2, scale) == 2) {
        (void)tag_doubles(d, TIE_POINTS, 5, tie);
        m[0] = scale[0];
        m[5] = -scale[1];
        m[3] = tie[3] - tie[0] * m[0];
        m[7] = tie[4] - tie[1] * m[5];
    } else if (tag_doubles(d, TRANSFORMATION, 8, m) < 8) {
        return true;
    }
    *place = (struct map_place){
        .is_known = true, .origin = {m[3], m[7]}, .column = {m[0], m[4]}, .row = {m[1], m[5]}};
    f->spacing[0] = f->spacing[2] = hypot(m[0], m[4]);
    f->spacing[1] = hypot(m[1], m[5]);
    read_system(d, place);
    uint16_t *raster = key_value(place, RASTER_KEY);
    const uint16_t *model = key_value(place, MODEL_KEY);
    if (raster != NULL && *raster == PIXEL_IS_POINT) {
        *raster = PIXEL_IS_AREA;
        place->origin[0] -= (m[0] + m[1]) / 2;
        place->origin[1] -= (m[4] + m[5]) / 2;
    }
    if (model != NULL && *model == MODEL_IN_DEGREES) {
        text_remark(
            d->file->text,
            "its pixel size is in degrees, which count as lengths unless --spacing says otherwise");
    }
    return (f->spacing[0] > 0 && f->spacing[1] > 0 && isfinite(f->spacing[0] * f->spacing[1])) ||
           TEXT_FAIL(d->file->text, "its pixels measure %g x %g; the GeoTIFF tags are damaged",
                     f->spacing[0], f->spacing[1]);
}

bool geo_close_no_data(const struct directory *d, struct field *f) {
    const struct tiff_list tag = tag_values(d, GDAL_NO_DATA);
    struct text *t = d->file->text;
    char text[64] = "";
    double mark = NAN;
    if (tag.count == 0) {
        return true;
    }
    memcpy(text, tag.bytes, tag.count < sizeof text ? (size_t)tag.count : sizeof text - 1);
    const char *word = text + strspn(text, " ");
    if (decimal_parse(word, &mark) == NULL) {
        const char letter = (char)(word[strspn(word, "+-")] | 32);
        mark = letter == 'i' ? (*word == '-' ? -HUGE_VAL : HUGE_VAL) : (double)NAN;
        if (letter != 'i' && letter != 'n') {
            return TEXT_FAIL(t, "its value for no data is no number");
        }
    }
    mark = f->along[0].type == SAMPLE_F32 && fabs(mark) <= FLT_MAX ? (double)(float)mark : mark;
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        if (is_no_data(sample_at(f->along[0], cell), mark) && !field_close_cell(f, cell)) {
            t->no_memory = true;
            return TEXT_FAIL(t, "no memory for the cells with no data");
        }
    }
    return true;
}
