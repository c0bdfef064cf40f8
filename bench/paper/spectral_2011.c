/* Tables 2 and 3 of Efendiev, Galvis and Vassilevski, "Spectral element agglomerate algebraic
 * multigrid methods for elliptic problems with high contrast coefficients". Its media are only in a
 * figure, so ours are held to bounds, and the published figures are shown for comparison. */
#include "parts.h"
#include "robustness.h"

#include <math.h>
#include <stddef.h>

/* The meshes run from h = 1/64 to h = 1/2. */
enum { LEVELS = 6, FIRST_EXPONENT = 3, CONTRASTS = 4, METHODS = 4 };

static const struct method {
    const char *form, *cycle;
    double bound;
} METHOD[METHODS] = {{"non_nested", "multiplicative", 3},
                     {"nested", "multiplicative", 3},
                     {"non_nested", "additive", 45},
                     {"nested", "additive", 45}};

/* By table and contrast, for the first three methods. */
static const double PUBLISHED[2][CONTRASTS][METHODS - 1] = {
    {{2.14, 2.11, 31.98}, {2.33, 2.32, 36.88}, {2.36, 2.46, 37.76}, {2.36, 2.50, 37.85}},
    {{1.78, 2.00, 27.03}, {1.78, 2.08, 27.46}, {1.78, 2.08, 27.51}, {1.78, 2.08, 27.51}}};

static void print_table(struct tally *tally, int32_t kind) {
    static const char *const columns[] = {"V non-nested", "V nested", "+ non-nested", "+ nested"};
    const bool channels = kind == MEDIUM_CHANNELS;
    table_heading(channels ? "Multilevel spectral condition numbers: inclusions and two channels"
                           : "Multilevel spectral condition numbers: nine inclusions",
                  "contrast (published)", columns, METHODS);
    for (int32_t row = 0; row < CONTRASTS; row++) {
        const struct medium medium = {kind, 32, 2, pow(10, FIRST_EXPONENT + row), 0};
        const double *published = PUBLISHED[channels][row];
        table_row("1e%d (%.2f %.2f %.1f)", FIRST_EXPONENT + row, published[0], published[1],
                  published[2]);
        for (const struct method *m = METHOD; m < METHOD + METHODS; m++) {
            table_bounded(tally, multilevel_condition(medium, LEVELS, m->form, m->cycle), m->bound);
        }
        table_row_end();
    }
}

const struct part SPECTRAL_2011_PARTS[] = {{"spectral.2", print_table, MEDIUM_INCLUSIONS},
                                           {"spectral.3", print_table, MEDIUM_CHANNELS},
                                           {NULL, NULL, 0}};
