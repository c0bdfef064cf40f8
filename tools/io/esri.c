#include "esri.h"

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

/* The most negative float is a common mark, and is printed to any number of digits. */
static bool is_no_data(double value, double mark) {
    return isnan(value) || value == mark || (fabs(mark) > 1e30 && fabs(value / mark - 1) < 1e-5);
}

bool esri_read(struct text *t, struct field *f) {
    double header[KEYS] = {0};
    adopt_decimal_commas(t);
    if (!read_header(t, header)) {
        return false;
    }
    *f = (struct field){.size = {(int32_t)header[COLUMNS], (int32_t)header[ROWS], 1},
                        .spacing = {header[DX], header[DY], header[DX]}};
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
