#include "toolkit/math/noise.h"

#include <math.h>

#include "toolkit/math/geometry.h"

/* SplitMix64 (Steele, Lea and Flood 2014). */
static uint64_t next(tk_noise *noise) {
  uint64_t z = noise->state += UINT64_C(0x9e3779b97f4a7c15);
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

tk_noise noise_create(int seed, int stream) {
  tk_noise mixer = {(uint64_t)seed << 32 | (uint64_t)stream};
  return (tk_noise){next(&mixer)};
}

double noise_uniform(tk_noise *noise) { return ((double)(next(noise) >> 12) + 0.5) * 0x1p-52; }

/* Box and Muller's transform. */
double noise_gaussian(tk_noise *noise, double sigma) {
  const double radius = sqrt(-2 * log(noise_uniform(noise)));
  return sigma * radius * cos(2 * M_PI * noise_uniform(noise));
}

void noise_direction(tk_noise *noise, double length, double v[3]) {
  for (int k = 0; k < 3; k++) v[k] = noise_gaussian(noise, 1);
  normalize(v, 3);
  for (int k = 0; k < 3; k++) v[k] *= length;
}
