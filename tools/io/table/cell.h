/* The cells of a spreadsheet's text, and the numbers in them. */
#ifndef IO_TABLE_CELL_H
#define IO_TABLE_CELL_H

#include "../text/text.h"

/* Without its quotes and blanks. */
struct cell {
    const char *start, *end;
};

/* By the last line that is mostly digits, since titles and notes may hold any mark. */
char find_delimiter(const struct text *t);

/* Takes the cell at *at, and says whether its row goes on. If not, *at is at the row's end. The
 * delimiter ' ' stands for any run of blanks. */
bool take_cell(const char **at, char delimiter, struct cell *cell);

/* `decimal_mark` is a point or a comma. The other one, a blank or an apostrophe may part the digits
 * before it in threes. The number is finite. */
bool cell_number(struct cell cell, char decimal_mark, double *value);

/* #N/A, NaN and their kin, which stand for a number and so make no heading. */
bool cell_is_missing_value(struct cell cell);

#endif
