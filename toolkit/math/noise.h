/* Repeatable random numbers. */
#ifndef CTSPLINE_TOOLKIT_MATH_NOISE_H
#define CTSPLINE_TOOLKIT_MATH_NOISE_H

#include <stdint.h>

/** The fractional parts of its multiples spread more evenly than random numbers do. */
#define GOLDEN_SHARE 0.6180339887498949

typedef struct tk_noise {
  uint64_t state;
} tk_noise;

/** The streams of one seed are independent of each other. */
tk_noise noise_create(int seed, int stream);

/** In (0, 1). */
double noise_uniform(tk_noise *noise);

double noise_gaussian(tk_noise *noise, double sigma);

/** A vector of the given length in any direction. */
void noise_direction(tk_noise *noise, double length, double v[3]);

#endif
