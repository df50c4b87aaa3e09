#include <stdlib.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/motion.h"
#include "tests/sweep/random.h"
#include "tests/sweep/sensors.h"

/* A vibration of 1 m/s^2 turns the IMU at this rate [rad/s]. */
#define VIBRATION_TURN 0.02
/* Its phase wanders as a motor's does [rad/sqrt(s)]. */
#define VIBRATION_PHASE_WALK 3.0

/* A gyro or an accelerometer. */
typedef struct triad {
  sweep_matrix scale;
  sweep_vector bias;
  double bias_step;   /* Its sigma from one sample to the next. */
  sweep_vector noise; /* In sigmas. */
  double noise_sigma;
  double noise_kept; /* From one sample to the next. */
  sweep_vector vibration;
} triad;

/* The filter keeps the density at low frequencies. It is left off the motion, where it would be a
 * delay and so change the true time offset. */
static triad make_triad(const sweep_description *description, double density, double walk,
                        double period_s) {
  const double filter_s = description->flaws[SWEEP_LOW_PASS];
  const double kept = filter_s > 0 ? exp(-period_s / filter_s) : 0;
  return (triad){.bias_step = walk * sqrt(period_s),
                 .noise_sigma = density * sqrt((1 - kept) / (1 + kept) / period_s),
                 .noise_kept = kept};
}

static void read_triad(triad *sensor, sweep_random *random, sweep_vector value, double shake,
                       double reading[3]) {
  const sweep_vector sensed = times(sensor->scale, plus(value, scaled(shake, sensor->vibration)));
  for (int k = 0; k < 3; k++) {
    sensor->noise.v[k] = draw_correlated(random, sensor->noise.v[k], sensor->noise_kept);
    reading[k] = sensed.v[k] + sensor->bias.v[k] + sensor->noise_sigma * sensor->noise.v[k];
  }
  sensor->bias = plus(sensor->bias, draw_normal_vector(random, sensor->bias_step));
}

static tk_imu_model true_model(const sweep_description *description) {
  tk_imu_model model = ideal_imu(description->imu.noise);
  model.noise.gyro_walk *= ratio_of(description, SWEEP_FAST_BIAS_WALK);
  model.noise.accel_walk *= ratio_of(description, SWEEP_FAST_BIAS_WALK);
  for (int k = 0; k < 9; k++) {
    model.gyro_scale[k] += description->flaws[SWEEP_GYRO_SCALE] * description->shapes.gyro_scale[k];
  }
  for (int k = 0; k < 6; k++) {
    model.accel_scale[k] +=
        description->flaws[SWEEP_ACCEL_SCALE] * description->shapes.accel_scale[k];
  }
  return model;
}

static void take_samples(const sweep_description *description, double period_s, tk_imu_model *truth,
                         tk_imu_series *series) {
  sweep_random noise = open_stream(description->seed, STREAM_IMU_NOISE, 0);
  sweep_random stamps = open_stream(description->seed, STREAM_IMU_STAMPS, 0);
  sweep_random shaking = open_stream(description->seed, STREAM_VIBRATION, 0);
  const double *flaws = description->flaws;
  const double *a = truth->accel_scale;

  triad gyro = make_triad(description, truth->noise.gyro_density, truth->noise.gyro_walk, period_s);
  memcpy(gyro.scale.m, truth->gyro_scale, sizeof gyro.scale.m);
  gyro.bias = description->imu.gyro_bias;
  gyro.vibration = scaled(VIBRATION_TURN * flaws[SWEEP_VIBRATION], draw_direction(&shaking));
  triad accel =
      make_triad(description, truth->noise.accel_density, truth->noise.accel_walk, period_s);
  accel.scale = (sweep_matrix){{{a[0], 0, 0}, {a[1], a[2], 0}, {a[3], a[4], a[5]}}};
  accel.bias = description->imu.accel_bias;
  accel.vibration = scaled(flaws[SWEEP_VIBRATION], draw_direction(&shaking));

  const sweep_vector gravity = board_gravity(&description->board);
  const double max_jitter_s = sqrt(3) * flaws[SWEEP_IMU_JITTER] * period_s;
  double phase = 0;
  for (size_t i = 0; i < series->count; i++) {
    const double t_s = (double)i * period_s;
    const sweep_state state =
        motion_of_part(rig_state_at(&description->motion, t_s), description->imu.T_rig_imu);
    const sweep_vector force = minus(state.acceleration, times(transposed(state.pose.R), gravity));
    if (i == series->count / 2) {
      memcpy(truth->gyro_bias, gyro.bias.v, sizeof truth->gyro_bias);
      memcpy(truth->accel_bias, accel.bias.v, sizeof truth->accel_bias);
    }
    tk_imu_sample *sample = &series->samples[i];
    sample->t_ns = stamp_of(t_s + draw_within(&stamps, max_jitter_s));
    sample->line = i + 2; /* As in a file with a header. */
    read_triad(&gyro, &noise, state.angular_velocity, cos(phase), sample->gyro);
    read_triad(&accel, &noise, force, sin(phase), sample->accel);
    phase += 2 * SWEEP_PI * description->shapes.vibration_hz * period_s +
             VIBRATION_PHASE_WALK * sqrt(period_s) * draw_normal(&shaking);
  }
}

static double *gyro_of(tk_imu_sample *sample) { return sample->gyro; }

static double *accel_of(tk_imu_sample *sample) { return sample->accel; }

typedef double *(*triad_of)(tk_imu_sample *sample);

static size_t count_beyond(const tk_imu_series *series, triad_of reading_of, double range) {
  size_t count = 0;
  for (size_t i = 0; i < series->count; i++) {
    const double *reading = reading_of(&series->samples[i]);
    count += fabs(reading[0]) > range || fabs(reading[1]) > range || fabs(reading[2]) > range;
  }
  return count;
}

/* Clips all axes at the range that a share of the samples exceed, and counts those. */
static size_t saturate(tk_imu_series *series, triad_of reading_of, double share, double min_range) {
  if (share <= 0) return 0;
  double range = min_range;
  for (int power = 6; power > -14; power--) {
    const double wider = range + ldexp(1, power);
    if ((double)count_beyond(series, reading_of, wider) >= share * (double)series->count) {
      range = wider;
    }
  }
  const size_t clipped = count_beyond(series, reading_of, range);
  for (size_t i = 0; i < series->count; i++) {
    double *reading = reading_of(&series->samples[i]);
    for (int k = 0; k < 3; k++) reading[k] = fmax(-range, fmin(range, reading[k]));
  }
  return clipped;
}

bool record_imu(const sweep_description *description, sweep_recording *recording) {
  const sweep_imu *imu = &description->imu;
  const double period_s = 1 / (imu->noise.rate_hz * (1 + imu->rate_error));
  const size_t count = (size_t)(description->duration_s / period_s) + 1;
  tk_imu_series *series = &recording->imu;
  *series = (tk_imu_series){"imu.csv", count, calloc(count, sizeof *series->samples)};
  if (!series->samples) return false;

  sweep_truth *truth = &recording->truth;
  truth->rig.imus[0] = true_model(description);
  take_samples(description, period_s, &truth->rig.imus[0], series);
  truth->clipped_gyro_samples =
      saturate(series, gyro_of, description->flaws[SWEEP_GYRO_SATURATION], 0);
  truth->clipped_accel_samples =
      saturate(series, accel_of, description->flaws[SWEEP_ACCEL_SATURATION],
               length(board_gravity(&description->board)));

  tk_imu_model *stated = &recording->rig.imus[0];
  *stated = ideal_imu(imu->noise);
  stated->noise.gyro_density /= ratio_of(description, SWEEP_NOISE_UNDERSTATED);
  stated->noise.accel_density /= ratio_of(description, SWEEP_NOISE_UNDERSTATED);
  recording->rig.imu_count = truth->rig.imu_count = 1;
  return true;
}
