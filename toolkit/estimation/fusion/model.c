#include "toolkit/estimation/fusion/steps.h"

/* docs/fuse.md lists these. */
#define DEFAULT_GYRO_WALK 1e-4
#define DEFAULT_ACCEL_WALK 2e-3
#define DEFAULT_MOTION 2.0
#define VEHICLE_ANGULAR_MOTION 0.1
#define VEHICLE_SPACING_S 0.1
#define FINEST_SPACING_S 0.002
#define FINEST_IMU_SPACING_S 0.02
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

/* Room for the poses at both ends to move with the time offset, and how far that can move in one
 * solve, in seconds and in segments. */
#define OFFSET_MARGIN_S 0.1
#define OFFSET_REACH_S 0.02
#define OFFSET_REACH_SEGMENTS 4

/* Noisy poses of a body that hardly turns give the trial solve only a rough start. */
#define TRIAL_OFFSET_SIGMA_S 0.5

/* Of the first bias about zero. Without turns, nothing else tells it from gravity. */
#define GYRO_BIAS_SIGMA 0.05
#define ACCEL_BIAS_SIGMA 0.2

/* For poses that have no attitude [rad]: of all the guesses from an IMU together, and of one guess
 * from the direction of travel. */
#define GUESSED_ATTITUDES_SIGMA 0.5
#define GUESSED_HEADING_SIGMA 0.1

/* Per sqrt(Hz), but for a pose. The IMU's first sigmas are only where its estimate starts. Those of
 * the odometry are far above its noise, since slip does not average out as noise does. */
static const struct {
  double first;
  double least;
} densities[CHANNEL_KIND_COUNT] = {
    [CHANNEL_POSITION] = {0, 1e-3}, [CHANNEL_ROTATION] = {0, 1e-3}, [CHANNEL_GYRO] = {1e-3, 2e-4},
    [CHANNEL_ACCEL] = {0.02, 3e-3}, [CHANNEL_YAW_RATE] = {0.01, 0}, [CHANNEL_SPEED] = {0.05, 0},
    [CHANNEL_LATERAL] = {0.05, 0},  [CHANNEL_VERTICAL] = {0.05, 0}};

/* A fit absorbs part of the noise, so its errors understate it. A noise file describes an IMU at
 * rest, and vibration can add much to that. */
#define WEIGHTING \
  .outlier_sigmas = 10, .sigma_over_noise = 1.25, .max_noise_over_stated = 2, .settled_ratio = 1.5

/* Outlying poses of every size would swell an RMS. An IMU's large errors, though, are its noise in
 * hard motion, and must count. */
static const tk_weighting by_quantile = {.share = 0.7, .length_at_share = 1.914, WEIGHTING};
static const tk_weighting by_rms = {WEIGHTING};

static double given_or(double given, double fallback) { return given > 0 ? given : fallback; }

static tk_sensor *add_sensor(tk_fusion *f, tk_sensor sensor, double period_s, cts_loss loss) {
  const double root_rate = sqrt(1 / period_s);
  const tk_imu_noise *noise = &f->recording->imu_noise;
  for (tk_channel *c = sensor.channels; c < sensor.channels + sensor.channel_count; c++) {
    const double given = f->settings.sigmas[c->kind];
    if (c->kind == CHANNEL_GYRO) c->stated_sigma = noise->gyro_density * root_rate;
    if (c->kind == CHANNEL_ACCEL) c->stated_sigma = noise->accel_density * root_rate;
    c->sigma = given_or(given, given_or(c->stated_sigma, densities[c->kind].first * root_rate));
    c->least_sigma = densities[c->kind].least * root_rate;
    c->sigma_is_free = given == 0 && c->least_sigma > 0;
    c->weighting = sensor.source.kind == SENSOR_POSES ? &by_quantile : &by_rms;
  }
  sensor.loss = loss;
  return estimator_add_sensor(&f->estimator, sensor);
}

/* The motion may not reveal it, so a prior ties it to its start. */
static void estimate(tk_sensor *sensor, tk_parameter_id id, double prior_sigma) {
  sensor->parameters[id].role = ROLE_ESTIMATED;
  sensor->parameters[id].prior_sigma = prior_sigma;
}

/* Beside another sensor, all of them together only settle what the motion leaves open. */
static void weigh_guessed_attitudes(tk_fusion *f) {
  tk_channel *rotation = &f->poses->channels[CHANNEL_ROTATION];
  const double count = (double)f->recording->poses.count;
  rotation->sigma_is_free = false;
  rotation->sigma = f->recording->imu.count ? GUESSED_ATTITUDES_SIGMA * sqrt(count)
                    : f->vehicle            ? GUESSED_HEADING_SIGMA * sqrt(count)
                                            : GUESSED_HEADING_SIGMA;
}

void model_choose_link(tk_fusion *f) {
  for (int i = GYRO; i <= ACCEL; i++) {
    if (f->frees_imu_scale[i]) estimate(f->imu, (tk_parameter_id)(PARAMETER_GYRO_SCALE + i), 0.03);
  }
  if (f->settings.estimate_extrinsic) estimate(f->poses, PARAMETER_POSITION, 0.5);
  if (f->settings.estimate_extrinsic && !f->recording->poses.lacks_attitude)
    estimate(f->poses, PARAMETER_ROTATION, 0.1);
  if (f->settings.estimate_time_offset)
    estimate(f->poses, PARAMETER_TIME_OFFSET, f->is_trial ? TRIAL_OFFSET_SIGMA_S : 0.05);
}

/* Only poses get a loss that gives up on a sample: the others must still pull across an outage,
 * where the start is far off. */
void model_add_sensors(tk_fusion *f) {
  const tk_fusion_settings *settings = &f->settings;
  f->poses = add_sensor(f, pose_sensor(&f->recording->poses), 1, (cts_loss){CTS_LOSS_CAUCHY, 5});
  if (f->recording->poses.lacks_attitude) weigh_guessed_attitudes(f);
  f->estimator.motion_prior = (cts_smoothness){
      .derivative = settings->estimator.order > 2 ? 2 : 1,
      .linear_density = given_or(settings->linear_motion, DEFAULT_MOTION),
      .angular_density = given_or(settings->angular_motion,
                                  f->odometry_count ? VEHICLE_ANGULAR_MOTION : DEFAULT_MOTION)};
  if (!f->recording->imu.count) return;
  tk_imu_model imu = ideal_imu(f->recording->imu_noise);
  imu.noise.gyro_walk =
      given_or(settings->bias_walks[GYRO], given_or(imu.noise.gyro_walk, DEFAULT_GYRO_WALK));
  imu.noise.accel_walk =
      given_or(settings->bias_walks[ACCEL], given_or(imu.noise.accel_walk, DEFAULT_ACCEL_WALK));
  f->imu = add_sensor(f, imu_sensor(&f->recording->imu, 0, &imu), f->imu_period,
                      (cts_loss){CTS_LOSS_HUBER, 10});
  f->imu->first_bias_sigmas[GYRO] = GYRO_BIAS_SIGMA;
  f->imu->first_bias_sigmas[ACCEL] = ACCEL_BIAS_SIGMA;
}

void model_add_vehicle(tk_fusion *f, const double q_body_vehicle[4]) {
  const double ratio = f->settings.steering_ratio;
  tk_sensor vehicle =
      vehicle_sensor(f->odometry, f->odometry_count, f->settings.wheelbase_m, ratio);
  const double steps = fmax(round(f->settings.odometry_interval_s / f->odometry_period), 1);
  if (f->settings.odometry_interval_s > 0) vehicle_use_intervals(&vehicle, (size_t)steps);
  f->vehicle = add_sensor(f, vehicle, steps * f->odometry_period, (cts_loss){CTS_LOSS_HUBER, 2});
  if (f->recording->poses.lacks_attitude) weigh_guessed_attitudes(f);
  estimate(f->vehicle, PARAMETER_POSITION, 1);
  if (f->imu || !f->recording->poses.lacks_attitude) { /* Else the body has the vehicle's axes. */
    parameter_start(&f->vehicle->parameters[PARAMETER_ROTATION], q_body_vehicle, 4);
    estimate(f->vehicle, PARAMETER_ROTATION, 0.1);
  }
  estimate(f->vehicle, PARAMETER_SPEED_SCALE, 0.05);
  estimate(f->vehicle, PARAMETER_STEERING_OFFSET, 0.02 * ratio);
  estimate(f->vehicle, PARAMETER_STEERING_RATIO, 0.3 * ratio);
}

double model_knot_spacing_s(const tk_fusion *f) {
  if (f->settings.estimator.knot_spacing_s > 0) return f->settings.estimator.knot_spacing_s;
  if (f->odometry_count) return VEHICLE_SPACING_S;
  const double wanted = f->imu ? fmax(round(100 * 3 * f->imu_period) / 100, FINEST_IMU_SPACING_S)
                               : fmax(round(1e4 * f->needed_spacing_s) / 1e4, FINEST_SPACING_S);
  return fmin(wanted, COARSEST_SPACING_S);
}

static double rate_of(double period) { return period > 0 ? 1 / period : 0; }

static double usual_window(const tk_fusion *f, double spacing) {
  const tk_estimator *e = &f->estimator;
  const double samples =
      rate_of(f->pose_period) + 2 * rate_of(f->imu_period) + rate_of(f->odometry_period);
  if (e->solver == CTS_SOLVER_CERES || e->settings.jacobians != CTS_JACOBIANS_ANALYTIC) {
    return CERES_WINDOW_LOAD / (e->settings.order * (samples + SAMPLES_A_SEGMENT / spacing));
  }
  return FRONTAL_WINDOW_BYTES /
         (SAMPLE_BYTES * samples + SEGMENT_BYTES_AN_ORDER * e->settings.order / spacing);
}

/* The usual cause of either fault is one wild stamp, which lies beside the longest gap. */
static bool check_length(tk_fusion *f, double spacing, double window_s) {
  const tk_stamps stamps = f->poses->stamps;
  const size_t after = stamps_longest_step(stamps, stamps_span(stamps));
  const double gap_s = stamps_step_s(stamps, after);
  const tk_pose_sample *poses = f->recording->poses.samples;
  const double lines[2] = {(double)poses[after - 1].line, (double)poses[after].line};
  tk_findings *findings = &f->estimator.findings;
  if (span_seconds(f->span) > MAX_SEGMENTS * spacing) {
    return REFUSE(findings, FOUND_TOO_MANY_SEGMENTS, f->poses->source,
                  {span_seconds(f->span), spacing, MAX_SEGMENTS, gap_s, lines[0], lines[1]});
  }
  return gap_s <= MAX_OUTAGE_WINDOWS * window_s ||
         REFUSE(findings, FOUND_OUTAGE_TOO_LONG, f->poses->source,
                {gap_s, lines[0], lines[1], MAX_OUTAGE_WINDOWS * window_s});
}

void model_widen_offset_reach(tk_fusion *f) {
  f->poses->offset_reach_s = fmin(OFFSET_MARGIN_S, OFFSET_REACH_SEGMENTS * model_knot_spacing_s(f));
}

bool model_create_splines(tk_fusion *f) {
  tk_estimator *e = &f->estimator;
  const double spacing = model_knot_spacing_s(f);
  const double usual_s = usual_window(f, spacing);
  f->window_s = given_or(f->settings.window_s, usual_s);
  f->poses->offset_reach_s = fmin(OFFSET_REACH_S, OFFSET_REACH_SEGMENTS * spacing);
  const double margin_s = f->settings.estimate_time_offset ? OFFSET_MARGIN_S : 0;
  if (!recording_find_span(f) || !check_length(f, spacing, fmax(usual_s, f->window_s)) ||
      !estimator_create_trajectory(e, span_widened(f->span, margin_s), to_ns(spacing))) {
    return false;
  }
  /* Whole segments of the trajectory, so that all samples in one share their bias knots. */
  const int64_t bias_spacing_ns = to_ns(spacing) * (int64_t)ceil(BIAS_SPACING_S / spacing);
  cts_error error;
  return !f->imu ||
         imu_create_biases(f->imu, e->span, bias_spacing_ns, (cts_isa)e->settings.isa, &error) ||
         CALL_FAILED(&e->findings, &error);
}
