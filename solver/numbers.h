/* Arrays of doubles, aligned for the kernels and with a vector's room to spare; for free(). */
#ifndef CTS_SOLVER_NUMBERS_H
#define CTS_SOLVER_NUMBERS_H

#include <stddef.h>

enum { CTS_SPARE_NUMBERS = 4 };

/* Zeroed. */
double *cts_new_numbers(size_t count);

double *cts_new_unwritten_numbers(size_t count);

#endif
