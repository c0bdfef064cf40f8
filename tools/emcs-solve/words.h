/* The library's messages in the words of the command line. */
#ifndef SOLVE_WORDS_H
#define SOLVE_WORDS_H

#include <stddef.h>

/* Options become flags, and advice that needs a C function becomes advice that does not. */
void speak_of_flags(const char *text, char *out, size_t size);

#endif
