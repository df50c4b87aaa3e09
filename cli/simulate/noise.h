/* Repeatable random numbers. */
#ifndef CTSPLINE_CLI_SIMULATE_NOISE_H
#define CTSPLINE_CLI_SIMULATE_NOISE_H

#include <stdint.h>

typedef struct cli_noise {
  uint64_t state;
} cli_noise;

/** The streams of one seed are independent of each other. */
cli_noise noise_create(int seed, int stream);

/** In (0, 1). */
double noise_uniform(cli_noise *noise);

double noise_gaussian(cli_noise *noise, double sigma);

/** A vector of the given length in any direction. */
void noise_direction(cli_noise *noise, double length, double v[3]);

#endif
