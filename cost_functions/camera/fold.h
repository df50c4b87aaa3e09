/* Finds whether a polynomial lens model has turned back on itself. */
#ifndef CTS_CAMERA_FOLD_H
#define CTS_CAMERA_FOLD_H

#include <stdbool.h>

enum { CTS_MAX_FOLD_DEGREE = 6 };

/* Whether 1 + c[0] t + ... + c[degree - 1] t^degree is positive on [0, x]. */
bool cts_stays_positive(const double *c, int degree, double x);

#endif
