/* What the example needs from the board. Text and the exit status go to the debugger or emulator.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void board_print(const char *text);

/* Prints a line such as "flash: 1024 bytes". */
void board_print_figure(const char *name, uint32_t value, const char *unit);

/* Runs after reset, and returns 0 on success. */
int main(void);

#endif
