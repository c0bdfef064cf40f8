/* The desktop as a board, on which the example runs first to find the size of its buffer. */
#include "examples/cortex-m/board.h"

#include <stdio.h>

void board_print(const char *text) {
    (void)fputs(text, stdout);
}

void board_print_figure(const char *name, uint32_t value, const char *unit) {
    (void)printf("%s: %lu%s\n", name, (unsigned long)value, unit);
}
