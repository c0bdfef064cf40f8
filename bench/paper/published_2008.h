/* The iteration counts in Tables 2 to 9 of Van lent, Scheichl and Graham (2008). */
#ifndef PAPER_PUBLISHED_2008_H
#define PAPER_PUBLISHED_2008_H

#include "experiment.h"

#include <stddef.h>

/* The paper gives up the multiplier system after GIVE_UP iterations, and OVER stands for that. */
enum { GIVE_UP = 200, OVER };

/* Tables 2 to 5 have a column for each `enum space`; Tables 6 to 9 have these. */
enum { COLUMN_SHIFTED, COLUMN_DIAGONAL, COLUMN_LOCALIZED, COLUMN_SMW, MULTIPLIER_COLUMNS };
enum { SPACE_COLUMNS = SPACE_ENERGY + 1 };

/* The value of the option `multiplier` for each column. */
extern const char *const MULTIPLIER_NAMES[MULTIPLIER_COLUMNS];

struct published_row {
    struct medium medium;
    int32_t counts[SPACE_COLUMNS];
};

struct published_table {
    const char *title;
    const struct published_row *rows;
    size_t row_count;
    int32_t column_count;
};

/* `number` is from 2 to 9. */
const struct published_table *published_table(int32_t number);

#endif
