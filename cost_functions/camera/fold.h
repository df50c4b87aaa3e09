/* Finds whether a polynomial lens model has turned back on itself. */
#ifndef CTS_CAMERA_FOLD_H
#define CTS_CAMERA_FOLD_H

#include <stdbool.h>

enum { CTS_FOLD_DEGREE = 4 };

/* Whether 1 + c[0] t + ... + c[3] t^4, the slope of the image radius, is positive on [0, x]. */
bool cts_stays_positive(const double c[CTS_FOLD_DEGREE], double x);

#endif
