/* Decimal numbers, correctly rounded and the same in every locale. */
#ifndef IO_DECIMAL_H
#define IO_DECIMAL_H

/* Reads the number that the string `start` begins with, and returns its end, or NULL if there is
 * none. The exponent may follow E or D, or be a sign and three digits, as Fortran prints it.
 * A number beyond the range of a double gives infinity. */
const char *decimal_parse(const char *start, double *value);

#endif
