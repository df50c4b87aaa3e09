/* The baseline. Its error state is a turn in the body frame, then the error of the rate. */
#include <string.h>

#include "experiments/attitude/flight.h"

enum { N = 6 };

/* The error state's time derivative, which is linear in it. */
static void error_rate(bool gyro, const double w[3], const double error[N], double derror_dt[N]) {
  const double *dw = error + 3;
  double momentum[3], d_momentum[3], first[3], second[3];
  for (int i = 0; i < 3; i++) {
    momentum[i] = inertia[i] * w[i];
    d_momentum[i] = inertia[i] * dw[i];
  }
  vector_cross(error, w, derror_dt);
  vector_cross(momentum, dw, first);
  vector_cross(d_momentum, w, second);
  for (int i = 0; i < 3; i++) {
    derror_dt[i] += gyro ? -dw[i] : dw[i];
    derror_dt[3 + i] = gyro ? 0 : (first[i] + second[i]) / inertia[i];
  }
}

/* P becomes (P Phi^T)^T, with the transition Phi to second order. Twice makes it Phi P Phi^T. */
static void propagate(bool gyro, const double omega[3], double dt, double P[N][N]) {
  double out[N][N];
  for (int row = 0; row < N; row++) {
    double once[N], twice[N];
    error_rate(gyro, omega, P[row], once);
    error_rate(gyro, omega, once, twice);
    for (int i = 0; i < N; i++) out[i][row] = P[row][i] + dt * (once[i] + dt / 2 * twice[i]);
  }
  memcpy(P, out, sizeof out);
}

static void predict(const flight *f, int t, attitude *x, double P[N][N]) {
  const double dt = 1.0 / STEPS_PER_SECOND;
  const double noise = f->scenario.noise, gyro_sigma = noise * GYRO_SIGMA;
  const bool gyro = f->scenario.gyro;
  for (int step = 0; step < STEPS_PER_SECOND; step++) {
    double omega[3];
    flight_predict(f, t + step * dt, x, omega);
    propagate(gyro, omega, dt, P);
    propagate(gyro, omega, dt, P);
    for (int i = 0; i < 3; i++) {
      const double density = gyro ? noise * BIAS_DENSITY : TORQUE_DENSITY / inertia[i];
      P[i][i] += gyro ? gyro_sigma * gyro_sigma * f->period * dt : 0;
      P[3 + i][3 + i] += density * density * dt;
    }
  }
}

/* Takes in an observation's three components one by one. */
static void correct(const observation *seen, attitude *x, double P[N][N]) {
  double expected[3], error[N] = {0};
  quaternion_rotate_back(x->q, seen->in_world, expected);
  for (int axis = 0; axis < 3; axis++) {
    double h[3] = {axis == 0, axis == 1, axis == 2}, Ph[N];
    vector_cross(h, expected, h);
    for (int i = 0; i < N; i++) Ph[i] = vector_dot(P[i], h);
    const double variance = vector_dot(h, Ph) + seen->sigma * seen->sigma;
    const double innovation = seen->measured[axis] - expected[axis] - vector_dot(h, error);
    for (int i = 0; i < N; i++) {
      error[i] += Ph[i] * innovation / variance;
      for (int j = 0; j < N; j++) P[i][j] -= Ph[i] * Ph[j] / variance;
    }
  }
  turn_by(x->q, error);
  for (int i = 0; i < 3; i++) x->rate[i] += error[3 + i];
}

void estimate_by_filter(const flight *f, const belief *start, attitude *estimates) {
  attitude x = start->mean;
  double P[N][N] = {{0}};
  for (int i = 0; i < 3; i++) {
    P[i][i] = start->angle_sigma * start->angle_sigma;
    P[3 + i][3 + i] = start->rate_sigma * start->rate_sigma;
  }
  for (int t = 0; t <= f->seconds; t++) {
    if (t > 0) predict(f, t - 1, &x, P);
    for (int i = 0; t % f->period == 0 && i < f->observation_count; i++)
      correct(&f->samples[t].observations[i], &x, P);
    estimates[t] = x;
  }
}
