/* The simulator's own random numbers: SplitMix64, and the distributions drawn from it. C leaves the
 * order of arguments and initialisers open, so no expression may draw twice. */
#ifndef CTSPLINE_TESTS_SWEEP_RANDOM_H
#define CTSPLINE_TESTS_SWEEP_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

#include "tests/sweep/space.h"

typedef struct sweep_random {
  uint64_t state;
} sweep_random;

/** Each purpose has its own numbers, so that a flaw added to a rig leaves the rest as it was. */
typedef enum sweep_stream {
  STREAM_RIG,
  STREAM_FLAWS,
  STREAM_FLAW_SHAPES,
  STREAM_IMU_NOISE,
  STREAM_IMU_STAMPS,
  STREAM_VIBRATION,
  STREAM_FRAMES,
  STREAM_FLIPS,
  STREAM_CORNER_NOISE,
  STREAM_LASTING_ERRORS
} sweep_stream;

static inline uint64_t draw_bits(sweep_random *random) {
  uint64_t bits = random->state += 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
  return bits ^ bits >> 31;
}

static inline sweep_random open_stream(uint64_t seed, sweep_stream stream, int sensor) {
  sweep_random random = {seed};
  random.state = draw_bits(&random) + ((uint64_t)stream << 8) + (uint64_t)sensor;
  return (sweep_random){draw_bits(&random)};
}

static inline double draw_between(sweep_random *random, double low, double high) {
  return low + (high - low) * (double)(draw_bits(random) >> 11) * 0x1p-53;
}

static inline double draw_within(sweep_random *random, double limit) {
  return draw_between(random, -limit, limit);
}

/** Uniform in the logarithm. */
static inline double draw_magnitude(sweep_random *random, double low, double high) {
  return low * pow(high / low, draw_between(random, 0, 1));
}

static inline bool draw_chance(sweep_random *random, double probability) {
  return draw_between(random, 0, 1) < probability;
}

/** Both ends included. */
static inline int draw_integer(sweep_random *random, int low, int high) {
  return low + (int)(draw_bits(random) % (uint64_t)(high - low + 1));
}

#define DRAW_ONE_OF(random, array) ((array)[draw_bits(random) % (sizeof(array) / sizeof *(array))])

/** Marsaglia's polar method. */
static inline double draw_normal(sweep_random *random) {
  for (;;) {
    const double x = draw_within(random, 1);
    const double y = draw_within(random, 1);
    const double square = x * x + y * y;
    if (square > 0 && square < 1) return x * sqrt(-2 * log(square) / square);
  }
}

static inline sweep_vector draw_normal_vector(sweep_random *random, double sigma) {
  sweep_vector vector;
  for (int k = 0; k < 3; k++) vector.v[k] = sigma * draw_normal(random);
  return vector;
}

static inline sweep_vector draw_direction(sweep_random *random) {
  return unit(draw_normal_vector(random, 1));
}

/** The next value of a Gauss-Markov process of variance 1 that keeps a share of its last one. */
static inline double draw_correlated(sweep_random *random, double last, double kept) {
  return kept * last + sqrt(1 - kept * kept) * draw_normal(random);
}

#endif
