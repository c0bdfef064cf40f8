#include "esri.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum key { COLUMNS, ROWS, CELL_SIZE, DX, DY, NO_DATA, CORNER, KEYS = CORNER + 4 };
static const char *const NAMES[KEYS] = {"ncols",     "nrows",        "cellsize",  "dx",
                                        "dy",        "nodata_value", "xllcorner", "yllcorner",
                                        "xllcenter", "yllcenter"};

static enum key accept_key(struct text *t) {
    enum key key = text_word(t) ? 0 : KEYS;
    while (key < KEYS && !text_accept(t, NAMES[key])) {
        key++;
    }
    return key;
}

bool esri_begins(struct text t) {
    const enum key key = accept_key(&t);
    return key <= CELL_SIZE || (key >= CORNER && key < KEYS);
}

static bool read_value(struct text *t, const char *what, double *value) {
    *value = NAN;
    return (text_word_on_line(t) && (text_accept(t, "nan") || text_accept(t, "-nan"))) ||
           text_number(t, what, value);
}

static bool read_header(struct text *t, double header[KEYS]) {
    header[NO_DATA] = -9999;
    for (enum key key = accept_key(t); key < KEYS; key = accept_key(t)) {
        if (!read_value(t, "the number of a header line", &header[key])) {
            return false;
        }
    }
    for (enum key key = COLUMNS; key <= ROWS; key++) {
        if (!(header[key] >= 1 && header[key] <= INT32_MAX && header[key] == floor(header[key]))) {
            return TEXT_FAIL(t, "the header of an ESRI grid needs %s, a whole number from 1",
                             NAMES[key]);
        }
    }
    for (enum key key = DX; key <= DY; key++) {
        header[key] = header[key] != 0 ? header[key] : header[CELL_SIZE];
        if (!(header[key] > 0)) {
            return TEXT_FAIL(t, "the header of an ESRI grid needs a positive cellsize");
        }
    }
    return true;
}

double esri_promised_values(struct text t) {
    double header[KEYS] = {0};
    return read_header(&t, header) ? header[COLUMNS] * header[ROWS] : HUGE_VAL;
}

/* Blanks part the values, so a comma can only be a decimal mark, as ArcGIS writes it in many
 * places. */
static void adopt_decimal_commas(struct text *t) {
    for (char *p = strchr(t->bytes, '.') == NULL ? strchr(t->bytes, ',') : NULL; p != NULL;
         p = strchr(p + 1, ',')) {
        *p = p[1] >= '0' && p[1] <= '9' ? '.' : ',';
    }
}

static struct map_place place_of(const double header[KEYS]) {
    const double *corner = header + CORNER;
    const double west = isnan(corner[2]) ? corner[0] : corner[2] - header[DX] / 2;
    const double south = isnan(corner[3]) ? corner[1] : corner[3] - header[DY] / 2;
    return (struct map_place){.is_known = true,
                              .origin = {west, south + header[ROWS] * header[DY]},
                              .column = {header[DX], 0},
                              .row = {0, -header[DY]}};
}

bool esri_can_lie(const struct map_place *place) {
    return place->column[0] > 0 && place->column[1] == 0 && place->row[0] == 0;
}

void esri_write(FILE *file, const int32_t size[2], const double *values,
                const struct map_place *place) {
    const double height = fabs(place->row[1]);
    double mark = -9999;
    for (int64_t n = 0; n < (int64_t)size[0] * size[1]; n++) {
        mark = values[n] <= mark + 1 ? -FLT_MAX : mark;
    }
    fprintf(file, "ncols %" PRId32 "\nnrows %" PRId32 "\nxllcorner %.15g\nyllcorner %.15g\n",
            size[0], size[1], place->origin[0],
            place->origin[1] + fmin(size[1] * place->row[1], 0));
    if (height == place->column[0]) {
        fprintf(file, "cellsize %.15g\n", height);
    } else {
        fprintf(file, "dx %.15g\ndy %.15g\n", place->column[0], height);
    }
    fprintf(file, "NODATA_value %.17g\n", mark);
    for (int64_t j = 0; j < size[1] && !ferror(file); j++) {
        const double *row = values + (place->row[1] < 0 ? j : size[1] - 1 - j) * size[0];
        for (int32_t i = 0; i < size[0]; i++) {
            fprintf(file, "%.17g%c", isnan(row[i]) ? mark : row[i], i + 1 < size[0] ? ' ' : '\n');
        }
    }
}

bool esri_read(struct text *t, struct field *f, struct map_place *place) {
    double header[KEYS] = {[CORNER + 2] = NAN, [CORNER + 3] = NAN};
    adopt_decimal_commas(t);
    if (!read_header(t, header)) {
        return false;
    }
    *f = (struct field){.size = {(int32_t)header[COLUMNS], (int32_t)header[ROWS], 1},
                        .spacing = {header[DX], header[DY], header[DX]}};
    *place = place_of(header);
    const int64_t cells = field_cells(f);
    if (cells > text_most_words(t)) {
        return TEXT_FAIL(t,
                         "the header promises %" PRId64
                         " values, more than the file holds; was it cut short?",
                         cells);
    }
    double *values = f->along[0].values = text_allocate(t, cells, sizeof *values);
    int64_t count = 0;
    for (; values != NULL && count < cells && text_word(t); count++) {
        if (!read_value(t, "a value of the grid", &values[count])) {
            return false;
        }
        values[count] = is_no_data(values[count], header[NO_DATA]) ? (double)NAN : values[count];
    }
    return values != NULL &&
           ((count == cells && !text_word(t)) ||
            TEXT_FAIL(t,
                      "the header promises %" PRId32 " x %" PRId32
                      " values, but the file holds %s %" PRId64,
                      f->size[0], f->size[1], count < cells ? "only" : "more than", count));
}
