/* Prints the tables of Sala (2004) beside our condition numbers. */
#include "parts.h"
#include "published_2004.h"

#include <stdio.h>

static const double RELATIVE_TOLERANCE = 0.03;

/* Entries that we take for misprints. docs/paper.md has the reasons. */
static const struct {
    int32_t table, side, squares;
} MISPRINTS[] = {{2, 32, 4}, {6, 64, 4}, {8, 64, 16}, {8, 64, 32}};

/* The paper does not say enough about its aggregates for chi above 1. */
static bool entry_is_binding(int32_t number, const struct sala_row *row, int32_t squares) {
    for (size_t k = 0; k < sizeof MISPRINTS / sizeof MISPRINTS[0]; k++) {
        if (MISPRINTS[k].table == number && MISPRINTS[k].side == row->side &&
            MISPRINTS[k].squares == squares) {
            return false;
        }
    }
    return row->chi == 1;
}

static void print_sala_table(struct tally *tally, int32_t number) {
    static const char *const columns[] = {"H = 1/2", "H = 1/4", "H = 1/8", "H = 1/16", "H = 1/32"};
    const struct sala_table *table = sala_table(number);
    char title[128];
    snprintf(title, sizeof title, "Sala 2004, Table %d: condition numbers, %s", number,
             table->title);
    table_heading(title, "", columns + (table->first_squares > 2), SALA_COLUMNS);
    for (const struct sala_row *row = table->rows; row->side > 0; row++) {
        table_row("h = 1/%d, chi = %d", row->side, row->chi);
        for (int32_t column = 0; column < SALA_COLUMNS && row->conditions[column] > 0; column++) {
            const bool binding = entry_is_binding(number, row, table->first_squares << column);
            table_entry(tally, (struct figure){sala_condition(table, row, column), false},
                        (struct figure){row->conditions[column], false},
                        (struct tolerance){0, RELATIVE_TOLERANCE, binding});
        }
        table_row_end();
    }
}

const struct part AGGREGATION_2004_PARTS[] = {{"2004.1", print_sala_table, 1},
                                              {"2004.2", print_sala_table, 2},
                                              {"2004.3", print_sala_table, 3},
                                              {"2004.4", print_sala_table, 4},
                                              {"2004.5", print_sala_table, 5},
                                              {"2004.6", print_sala_table, 6},
                                              {"2004.7", print_sala_table, 7},
                                              {"2004.8", print_sala_table, 8},
                                              {"2004.9", print_sala_table, 9},
                                              {"2004.10", print_sala_table, 10},
                                              {NULL, NULL, 0}};
