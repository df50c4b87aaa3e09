/* Arrays of doubles, aligned for the kernels and padded by one vector of lanes; for free(). */
#ifndef CTS_SOLVER_DOUBLES_H
#define CTS_SOLVER_DOUBLES_H

#include <stddef.h>

enum { CTS_TAIL_PADDING = 4 };

double *cts_new_zeros(size_t count);
double *cts_new_doubles(size_t count); /* Not initialised. */

#endif
