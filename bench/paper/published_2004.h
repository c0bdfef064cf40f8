/* Tables 1 to 10 of Sala, "Analysis of two-level domain decomposition preconditioners based on
 * aggregation" (2004): condition numbers for the Laplacian on a square. */
#ifndef PAPER_PUBLISHED_2004_H
#define PAPER_PUBLISHED_2004_H

#include <stdint.h>

enum { SALA_TABLES = 10, SALA_ROWS = 8, SALA_COLUMNS = 4 };

struct sala_row {
    int32_t side;                    /* 1 / h; 0 after the last row */
    int32_t chi;                     /* aggregates along the side of a subdomain */
    double conditions[SALA_COLUMNS]; /* 0 where the paper has none */
};

struct sala_table {
    const char *title, *coarse, *cycle;
    int32_t degree;
    int32_t first_squares; /* 1 / H in the first column; it doubles with each */
    struct sala_row rows[SALA_ROWS + 1];
};

/* `number` counts from 1. */
const struct sala_table *sala_table(int32_t number);

/* Our Lanczos estimate for one entry. A failure ends the program. */
double sala_condition(const struct sala_table *table, const struct sala_row *row, int32_t column);

#endif
