#include "tests/sweep/flaws.h"

#include <stdio.h>

#include "tests/sweep/lens.h"

#define SOUND_SHARE 0.5
#define SECOND_FLAW_SHARE 0.2

/* Sizes run from barely visible to gross. */
static const struct {
  const char *name;
  double smallest;
  double largest;
  bool either_sign;
  double units_per_size;
  const char *unit;
} kinds[SWEEP_FLAWS] = {
    [SWEEP_GYRO_SCALE] = {"gyro scale", 0.003, 0.04, false, 100, "%"},
    [SWEEP_ACCEL_SCALE] = {"accel scale", 0.003, 0.04, false, 100, "%"},
    [SWEEP_ROLLING_SHUTTER] = {"rolling shutter", 0.002, 0.032, false, 1e3, " ms"},
    [SWEEP_FOCAL_LENGTH] = {"focal length", 0.001, 0.03, true, 100, "%"},
    [SWEEP_PRINCIPAL_POINT] = {"principal point", 0.001, 0.02, false, 100, "%"},
    [SWEEP_DISTORTION] = {"distortion", 0.002, 0.03, true, 100, "%"},
    [SWEEP_TARGET_SIZE] = {"target size", 0.005, 0.15, true, 100, "%"},
    [SWEEP_CLOCK_DRIFT] = {"clock drift", 1e-5, 1e-3, true, 1e6, " ppm"},
    [SWEEP_CLOCK_STEP] = {"clock step", 5e-4, 0.05, true, 1e3, " ms"},
    [SWEEP_CAMERA_JITTER] = {"camera jitter", 1e-4, 5e-3, false, 1e3, " ms"},
    [SWEEP_IMU_JITTER] = {"IMU jitter", 0.02, 0.27, false, 1, " periods"},
    [SWEEP_GYRO_SATURATION] = {"gyro saturation", 0.002, 0.15, false, 100, "%"},
    [SWEEP_ACCEL_SATURATION] = {"accel saturation", 0.002, 0.15, false, 100, "%"},
    [SWEEP_BOARD_FLIPS] = {"board flips", 0.03, 0.5, false, 100, "%"},
    [SWEEP_NOISE_UNDERSTATED] = {"noise understated", 2, 10, false, 1, "x"},
    [SWEEP_LOW_PASS] = {"low-pass IMU", 0.002, 0.03, false, 1e3, " ms"},
    [SWEEP_VIBRATION] = {"vibration", 0.05, 2, false, 1, " m/s^2"},
    [SWEEP_LASTING_ERRORS] = {"lasting corner errors", 0.3, 3, false, 1, " sigma"},
    [SWEEP_FAST_BIAS_WALK] = {"fast bias walk", 3, 50, false, 1, "x"}};

const char *sweep_flaw_name(sweep_flaw flaw) { return kinds[flaw].name; }

void flaw_describe(sweep_flaw flaw, double size, char *text, size_t text_size) {
  snprintf(text, text_size, "%s %.3g%s", kinds[flaw].name, size * kinds[flaw].units_per_size,
           kinds[flaw].unit);
}

bool sweep_is_sound(const sweep_description *description) {
  for (int flaw = 0; flaw < SWEEP_FLAWS; flaw++) {
    if (description->flaws[flaw] != 0) return false;
  }
  return true;
}

static double draw_size(sweep_random *random, int flaw) {
  const double size = draw_magnitude(random, kinds[flaw].smallest, kinds[flaw].largest);
  return kinds[flaw].either_sign && draw_chance(random, 0.5) ? -size : size;
}

void flaws_draw(uint64_t seed, double flaws[SWEEP_FLAWS]) {
  sweep_random random = open_stream(seed, STREAM_FLAWS, 0);
  if (draw_chance(&random, SOUND_SHARE)) return;
  const int first = draw_integer(&random, 0, SWEEP_FLAWS - 1);
  flaws[first] = draw_size(&random, first);

  /* An IMU with one scale wrong often has the other wrong too. */
  const bool is_scale = first == SWEEP_GYRO_SCALE || first == SWEEP_ACCEL_SCALE;
  int second = first;
  if (is_scale && draw_chance(&random, 0.5)) {
    second = first == SWEEP_GYRO_SCALE ? SWEEP_ACCEL_SCALE : SWEEP_GYRO_SCALE;
  } else if (draw_chance(&random, SECOND_FLAW_SHARE)) {
    second = draw_integer(&random, 0, SWEEP_FLAWS - 1);
  }
  if (second != first) flaws[second] = draw_size(&random, second);
}

/* The largest entry is 1 or -1. Misalignment is mostly smaller than the errors of scale. */
static void draw_scale_shape(sweep_random *random, const double *identity, int count,
                             double *shape) {
  const double misalignment = draw_between(random, 0.1, 1);
  double largest = 0;
  for (int k = 0; k < count; k++) {
    shape[k] = draw_within(random, identity[k] != 0 ? 1 : misalignment);
    largest = fmax(largest, fabs(shape[k]));
  }
  for (int k = 0; k < count; k++) shape[k] /= largest;
}

static void draw_shapes(sweep_description *description) {
  sweep_random random = open_stream(description->seed, STREAM_FLAW_SHAPES, 0);
  sweep_flaw_shapes *shapes = &description->shapes;
  const tk_imu_model ideal = ideal_imu(description->imu.noise);
  draw_scale_shape(&random, ideal.gyro_scale, 9, shapes->gyro_scale);
  draw_scale_shape(&random, ideal.accel_scale, 6, shapes->accel_scale);
  shapes->principal_point_bearing = draw_within(&random, SWEEP_PI);
  shapes->step_s = description->duration_s * draw_between(&random, 0.2, 0.85);
  shapes->flip_run = draw_chance(&random, 0.4) ? 1 : (int)draw_magnitude(&random, 2, 100);
  shapes->vibration_hz = draw_magnitude(&random, 15, 200);
  shapes->lasting_error_s = draw_magnitude(&random, 0.2, 5);
}

void flaws_fit_to_rig(sweep_description *description) {
  draw_shapes(description);
  double *flaws = description->flaws;
  const sweep_camera *camera = &description->cameras[0];
  const double period_s = 1 / camera->rate_hz;
  flaws[SWEEP_ROLLING_SHUTTER] = fmin(flaws[SWEEP_ROLLING_SHUTTER], 0.95 * period_s);
  flaws[SWEEP_CAMERA_JITTER] = fmin(flaws[SWEEP_CAMERA_JITTER], 0.2 * period_s);

  /* An error in k1 moves the side of a narrow image little. */
  const double side = lens_angle_at(&camera->lens, camera->lens.width / 2.0);
  flaws[SWEEP_DISTORTION] *= fmin(1, 2 * side * side);

  /* Several runs must fit into the share that is flipped. */
  if (flaws[SWEEP_BOARD_FLIPS] > 0) {
    const double flipped = flaws[SWEEP_BOARD_FLIPS] * description->duration_s / period_s;
    description->shapes.flip_run = (int)fmax(1, fmin(description->shapes.flip_run, flipped / 4));
  }
}
