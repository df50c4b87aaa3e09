#include "cli/fuse/model.h"

#include <string.h>

/* docs/fuse.md lists these. */
#define DEFAULT_STEERING_RATIO 15.0
#define DEFAULT_GYRO_WALK 1e-4
#define DEFAULT_ACCEL_WALK 2e-3
#define DEFAULT_MOTION 2.0
#define VEHICLE_ANGULAR_MOTION 0.1
#define VEHICLE_SPACING_S 0.1
#define FINEST_SPACING_S 0.02
#define COARSEST_SPACING_S 0.5
#define BIAS_SPACING_S 2.0
#define MAX_SEGMENTS 1e7

/* In Ceres, a problem's memory grows as its order times its samples, and a segment counts for some
 * samples. This much of that takes about 1 GB. */
#define CERES_WINDOW_LOAD 2e6
#define SAMPLES_A_SEGMENT 4

/* The frontal solver keeps no Jacobian, so that only a segment's memory grows with the order. Its
 * window has room for an hour of a 200 Hz IMU and poses at 100 Hz. */
#define FRONTAL_WINDOW_BYTES 1.5e9
#define SAMPLE_BYTES 270.0
#define SEGMENT_BYTES_AN_ORDER 1300.0

/* An outage is solved in one piece. */
#define MAX_OUTAGE_WINDOWS 2

/* Room for the poses at both ends to move with the time offset. */
#define OFFSET_MARGIN_S 0.1

/* Per sqrt(Hz). Those of the IMU are only where its estimate starts. Those of the odometry are far
 * above its noise, since slip does not average out as noise does. */
static const double default_densities[CHANNEL_COUNT] = {
    [CHANNEL_GYRO] = 1e-3,  [CHANNEL_ACCEL] = 0.02,   [CHANNEL_YAW_RATE] = 0.01,
    [CHANNEL_SPEED] = 0.05, [CHANNEL_LATERAL] = 0.05, [CHANNEL_VERTICAL] = 0.05};

static double first_given(double a, double b, double fallback) {
  if (a > 0) return a;
  return b > 0 ? b : fallback;
}

static void start_noise(const fuse_settings *settings, const fuse_recording *recording,
                        fuse_model *model) {
  const tk_imu_noise *file = &recording->imu_noise;
  const double from_file[CHANNEL_COUNT] = {
      [CHANNEL_GYRO] = file->gyro_density, [CHANNEL_ACCEL] = file->accel_density};
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const double period = i < CHANNEL_YAW_RATE ? recording->imu_period : recording->odometry_period;
    const double root_rate = period > 0 ? sqrt(1 / period) : 1;
    model->stated_sigmas[i] = from_file[i] * root_rate;
    model->sigmas[i] =
        first_given(settings->sigmas[i], model->stated_sigmas[i], default_densities[i] * root_rate);
    model->sigma_is_free[i] = settings->sigmas[i] == 0 && i < CHANNEL_YAW_RATE;
  }
  model->gyro_walk = first_given(settings->gyro_walk, file->gyro_walk, DEFAULT_GYRO_WALK);
  model->accel_walk = first_given(settings->accel_walk, file->accel_walk, DEFAULT_ACCEL_WALK);
  model->linear_motion = first_given(settings->linear_motion, 0, DEFAULT_MOTION);
  model->angular_motion =
      first_given(settings->angular_motion, 0,
                  recording->odometry_count ? VEHICLE_ANGULAR_MOTION : DEFAULT_MOTION);
}

fuse_model fuse_model_start(const fuse_settings *settings, const fuse_recording *recording) {
  const bool mount = settings->estimate_extrinsic;
  const double ratio = first_given(settings->steering_ratio, 0, DEFAULT_STEERING_RATIO);
  fuse_model model = {
      .solver = solver_choose(settings->solver, settings->threads,
                              (cts_jacobians)settings->jacobians, false),
      .wheelbase_m = settings->wheelbase_m,
      .parameters = {
          [SENSOR_POSITION] = {"sensor_position", 3, mount, .prior_sigma = 0.5},
          [SENSOR_ROTATION] = {"sensor_rotation", 4, mount, .start[3] = 1, .prior_sigma = 0.1},
          [TIME_OFFSET] = {"time_offset", 1, settings->estimate_time_offset, .prior_sigma = 0.05},
          [VEHICLE_POSITION] = {"vehicle_position", 3, .prior_sigma = 1},
          [VEHICLE_ROTATION] = {"vehicle_rotation", 4, .start[3] = 1, .prior_sigma = 0.1},
          [SPEED_SCALE] = {"speed_scale", 1, .start[0] = 1, .prior_sigma = 0.05},
          [STEERING_OFFSET] = {"steering_offset", 1, .prior_sigma = 0.02 * ratio},
          [STEERING_RATIO] = {"steering_ratio", 1, .start[0] = ratio, .prior_sigma = 0.3 * ratio}}};
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    memcpy(model.parameters[i].values, model.parameters[i].start, sizeof(double[4]));
  }
  start_noise(settings, recording, &model);
  return model;
}

static double choose_spacing(const fuse_settings *settings, const fuse_recording *recording) {
  if (settings->knot_spacing_s > 0) return settings->knot_spacing_s;
  if (recording->odometry_count) return VEHICLE_SPACING_S;
  const double wanted =
      recording->imu.count ? 3 * recording->imu_period : recording->pose_period / 2;
  return fmin(fmax(round(100 * wanted) / 100, FINEST_SPACING_S), COARSEST_SPACING_S);
}

static double rate_of(double period) { return period > 0 ? 1 / period : 0; }

static double usual_window(const fuse_settings *settings, const fuse_recording *recording,
                           const tk_solver *solver, double spacing) {
  const double samples = rate_of(recording->pose_period) + 2 * rate_of(recording->imu_period) +
                         rate_of(recording->odometry_period);
  if (solver->kind == CTS_SOLVER_CERES || solver->jacobians != CTS_JACOBIANS_ANALYTIC) {
    return CERES_WINDOW_LOAD / (settings->order * (samples + SAMPLES_A_SEGMENT / spacing));
  }
  return FRONTAL_WINDOW_BYTES /
         (SAMPLE_BYTES * samples + SEGMENT_BYTES_AN_ORDER * settings->order / spacing);
}

/* The usual cause of either fault is one wild stamp, which lies beside the longest gap. */
static bool check_length(const tk_pose_series *poses, double seconds, double spacing,
                         double window_s, tk_diagnostics *d) {
  const tk_pose_sample *longest = poses->samples;
  for (const tk_pose_sample *pose = longest; pose + 1 < poses->samples + poses->count; pose++) {
    if (pose[1].t_ns - pose->t_ns > longest[1].t_ns - longest->t_ns) longest = pose;
  }
  const double gap_s = to_seconds(longest[1].t_ns - longest->t_ns);
  if (seconds > MAX_SEGMENTS * spacing) {
    return FAIL_INPUT(
        d,
        "%s: %.6g s at a knot spacing of %g s is over the limit of %.0f segments; the "
        "longest gap is %.6g s, between lines %zu and %zu",
        poses->path, seconds, spacing, MAX_SEGMENTS, gap_s, longest->line, longest[1].line);
  }
  return gap_s <= MAX_OUTAGE_WINDOWS * window_s ||
         FAIL_INPUT(d,
                    "%s: the gap of %.6g s between lines %zu and %zu is over the limit of %.3g s; "
                    "fuse the two parts apart, or give a wider --knot-spacing or a longer --window",
                    poses->path, gap_s, longest->line, longest[1].line,
                    MAX_OUTAGE_WINDOWS * window_s);
}

bool fuse_model_create_splines(const fuse_settings *settings, const fuse_recording *recording,
                               fuse_model *model, tk_diagnostics *d) {
  model->span = fuse_recording_span(recording, to_ns(model->parameters[TIME_OFFSET].values[0]));
  const double spacing = choose_spacing(settings, recording);
  const double seconds = to_seconds(model->span.end_ns - model->span.start_ns);
  const double usual_s = usual_window(settings, recording, &model->solver, spacing);
  model->window_s = first_given(settings->window_s, 0, usual_s);
  if (!check_length(&recording->poses, seconds, spacing, fmax(usual_s, model->window_s), d))
    return false;
  const int64_t margin_ns = settings->estimate_time_offset ? to_ns(OFFSET_MARGIN_S) : 0;
  const cts_spline_options options = {.kind = (cts_kind)settings->trajectory,
                                      .order = settings->order,
                                      .start_ns = model->span.start_ns - margin_ns,
                                      .end_ns = model->span.end_ns + margin_ns,
                                      .spacing_ns = to_ns(spacing),
                                      .whole_poses = settings->trajectory != CTS_KIND_AXIS_ANGLE};
  cts_error error;
  if (cts_spline_create(&options, &model->spline, &error) != CTS_OK) return FAIL_LIBRARY(d, &error);
  if (!recording->imu.count) return true;

  /* Whole segments of the trajectory, so that all samples in one share their bias knots. */
  const cts_spline_options bias = {
      .kind = CTS_KIND_VECTOR,
      .order = 2,
      .start_ns = options.start_ns,
      .end_ns = cts_spline_describe(model->spline).end_ns,
      .spacing_ns = options.spacing_ns * (int64_t)ceil(BIAS_SPACING_S / spacing)};
  return (cts_spline_create(&bias, &model->gyro_bias, &error) == CTS_OK &&
          cts_spline_create(&bias, &model->accel_bias, &error) == CTS_OK) ||
         FAIL_LIBRARY(d, &error);
}

void fuse_model_free(fuse_model *model) {
  cts_spline_destroy(model->spline);
  cts_spline_destroy(model->gyro_bias);
  cts_spline_destroy(model->accel_bias);
}

cts_pose fuse_model_mount(const fuse_model *model, fuse_parameter_id position) {
  cts_pose pose;
  memcpy(pose.p, model->parameters[position].values, sizeof pose.p);
  memcpy(pose.q, model->parameters[position + 1].values, sizeof pose.q);
  return pose;
}

double *knot_position(const cts_spline *spline, size_t index) {
  const cts_pose_blocks knot = cts_spline_knot(spline, index);
  return knot.pose ? knot.pose + 4 : knot.position;
}
