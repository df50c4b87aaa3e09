#include "experiments/attitude/flight.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/noise.h"

#define STEP (1.0 / STEPS_PER_SECOND)
#define DEGREE (1 / DEGREES_PER_RADIAN)

const double inertia[3] = {27, 17, 25};

/* Equations 57 to 61. */
void thruster_torque(const scenario *s, double t, double torque[3]) {
  const double on = s->thrust;
  torque[0] = on * (0.001 * sin(0.1 * t) + 0.005);
  torque[1] = on * (0.0005 * sin(0.05 * t + M_PI / 2) - 0.005);
  torque[2] = on * 0.00075 * sin(0.075 * t - M_PI / 4);
}

/* The time derivative of (q, omega). */
static attitude time_derivative(const scenario *s, double t, const attitude *x) {
  const double *w = x->rate;
  attitude dx;
  quaternion_multiply(x->q, (double[4]){w[0] / 2, w[1] / 2, w[2] / 2, 0}, dx.q);
  double torque[3], gyroscopic[3];
  thruster_torque(s, t, torque);
  vector_cross(w, (double[3]){inertia[0] * w[0], inertia[1] * w[1], inertia[2] * w[2]}, gyroscopic);
  for (int i = 0; i < 3; i++) dx.rate[i] = (torque[i] - gyroscopic[i]) / inertia[i];
  return dx;
}

static attitude moved(attitude x, double dt, const attitude *dx) {
  for (int i = 0; i < 4; i++) x.q[i] += dt * dx->q[i];
  for (int i = 0; i < 3; i++) x.rate[i] += dt * dx->rate[i];
  return x;
}

/* One step of Euler's equation, by the classical Runge-Kutta method. */
static void integrate_step(const scenario *s, double t, attitude *x) {
  static const double at[4] = {0, 0.5, 0.5, 1}, weight[4] = {1, 2, 2, 1};
  const attitude start = *x;
  attitude dx = {0};
  for (int stage = 0; stage < 4; stage++) {
    const attitude trial = moved(start, at[stage] * STEP, &dx);
    dx = time_derivative(s, t + at[stage] * STEP, &trial);
    *x = moved(*x, weight[stage] * STEP / 6, &dx);
  }
  normalize(x->q, 4);
}

/* A dipole tilted by 11 degrees that turns with the Earth, seen from a circular orbit 350 km up at
 * an inclination of 35 degrees [nT]. */
static void magnetic_field(double t, double field[3]) {
  const double earth_km = 6371, orbit_km = earth_km + 350, tilt = 11 * DEGREE;
  const double along = t * sqrt(398600.4 / pow(orbit_km, 3)), day = 7.292e-5 * t;
  const double up[3] = {cos(along), sin(along) * cos(35 * DEGREE), sin(along) * sin(35 * DEGREE)};
  const double dipole[3] = {-sin(tilt) * cos(day), -sin(tilt) * sin(day), -cos(tilt)};
  const double strength = 30100 * pow(earth_km / orbit_km, 3);
  for (int i = 0; i < 3; i++)
    field[i] = strength * (3 * vector_dot(dipole, up) * up[i] - dipole[i]);
}

static sample measure(double t, const attitude *body, const double bias[3], double factor,
                      tk_noise *noise) {
  sample s = {*body,
              .observations = {{.sigma = factor * 50}, {{0.8, 0.6, 0}, .sigma = factor * 5e-3}}};
  magnetic_field(t, s.observations[0].in_world);
  for (observation *seen = s.observations; seen < s.observations + 2; seen++) {
    quaternion_rotate_back(body->q, seen->in_world, seen->measured);
    for (int i = 0; i < 3; i++) seen->measured[i] += noise_gaussian(noise, seen->sigma);
  }
  for (int i = 0; i < 3; i++)
    s.gyro[i] = body->rate[i] + bias[i] + noise_gaussian(noise, factor * GYRO_SIGMA);
  return s;
}

static scenario with_usual_values(scenario s) {
  if (s.seconds == 0) s.seconds = 720;
  if (s.scored_s == 0) s.scored_s = 100;
  if (s.prior_error_deg == 0) s.prior_error_deg = 120;
  if (s.noise == 0) s.noise = 1;
  if (s.period_s == 0) s.period_s = 1;
  return s;
}

flight flight_simulate(const scenario *given, int seed) {
  const scenario whole = with_usual_values(*given), *s = &whole;
  tk_noise noise = noise_create(seed, 0);
  flight f = {*s,
              allocate((size_t)s->seconds + 1, sizeof(sample)),
              (int)s->seconds,
              (int)s->period_s,
              1 + s->sun_sensor,
              .prior.angle_sigma = M_PI,
              .prior.rate_sigma = DEGREE * (s->gyro ? fmax(0.2, s->bias_deg_per_h) / 3600 : 0.5)};
  attitude body = {.q = {0, 0, 0, 1}};
  double bias[3], prior_error[3];
  noise_direction(&noise, 0.5 * DEGREE, body.rate);
  noise_direction(&noise, s->bias_deg_per_h * DEGREE / 3600, bias);
  noise_direction(&noise, s->prior_error_deg * DEGREE, prior_error);
  quaternion_from_rotation_vector(prior_error, f.prior.mean.q);

  for (int t = 0; t <= f.seconds; t++) {
    f.samples[t] = measure(t, &body, bias, s->noise, &noise);
    if (s->gyro) memcpy(f.samples[t].truth.rate, bias, sizeof bias);
    for (int step = 0; step < STEPS_PER_SECOND; step++) {
      integrate_step(s, t + step * STEP, &body);
      for (int i = 0; i < 3; i++) {
        body.rate[i] += noise_gaussian(&noise, TORQUE_DENSITY * sqrt(STEP)) / inertia[i];
        bias[i] += noise_gaussian(&noise, s->noise * BIAS_DENSITY * sqrt(STEP));
      }
    }
  }
  return f;
}

void flight_predict(const flight *f, double t, attitude *x, double omega[3]) {
  if (!f->scenario.gyro) {
    memcpy(omega, x->rate, sizeof x->rate);
    integrate_step(&f->scenario, t, x);
    return;
  }
  /* The gyro's readings, interpolated to the middle of the step. */
  double periods;
  const double fraction = modf((t + STEP / 2) / f->period, &periods);
  const sample *s = &f->samples[(size_t)(periods * f->period)];
  for (int i = 0; i < 3; i++) {
    omega[i] = (1 - fraction) * s[0].gyro[i] + fraction * s[f->period].gyro[i] - x->rate[i];
  }
  turn_by(x->q, (double[3]){STEP * omega[0], STEP * omega[1], STEP * omega[2]});
}

double flight_score(const flight *f, const attitude *estimates, int stride) {
  double sum = 0, count = 0;
  for (int t = f->seconds; t > f->seconds - f->scenario.scored_s; t -= stride) {
    sum += quaternion_angle_between(estimates[t].q, f->samples[t].truth.q);
    count++;
  }
  return DEGREES_PER_RADIAN * sum / count;
}
