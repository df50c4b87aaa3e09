/* Turns what the poses tell of themselves into the estimator's motion prior and, where they are the
 * only sensor, into their weights and the knot spacing. */
#include <stdlib.h>

#include "toolkit/estimation/fusion/signal.h"
#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* An outlier's sigma, in the channel's. It leaves the pose no weight, and its error known. */
#define OUTLIER_SIGMA_FACTOR 1e9

/* The channel's sigma is one that this share of the poses stay under. */
#define SIGMA_SHARE 0.9

/* Two knots to a step let a fit pass through every pose. Where the steps vary, that is to hold for
 * all but this share of them, down to this share of the period. */
#define SHORT_STEP_SHARE 0.1
#define SHORTEST_STEP 0.2

/* Poses far beyond an IMU's samples, in its periods, leave the motion to the prior. */
#define IMU_GAP_IN_PERIODS 10

/* With more runs of outliers than this share of the poses, and than a few, they would pass for
 * motion. The prior then stays as it is, and the robust loss finds them. */
#define DENSE_OUTLIER_SHARE 0.06
#define FEW_OUTLIERS 5

/* Each pass finds the noise anew, without the outliers of the pass before. */
enum { MAX_PASSES = 6 };

/* A few poses in a row are no outliers after all if they lie so near their neighbours' line. */
enum { LONGEST_READMITTED_RUN = 5 };
#define IN_LINE_SIGMAS 5.0

/* Marks any outliers in the track, and counts them. */
static bool analyse(tk_fusion *f, tk_track *track, tk_signal *signal, size_t *outliers) {
  const double given = f->settings.sigmas[signal->channel];
  tk_pose_noise noise = {given, given};
  if (given == 0 && !signal_find_noise(signal, &noise)) return false;
  const double sigma = noise.sigma;
  if (fusion_has_poses_alone(f)) {
    f->unexplained_sigmas[signal->channel] = sqrt(fmax(pow(noise.scatter, 2) - sigma * sigma, 0));
  }
  for (size_t i = 0; i < signal->count; i++) signal->points[i].sigma = sigma;
  signal_allow_for_bursts(signal);
  if (!signal_find_densities(signal)) return false;
  for (const tk_signal_point *p = signal->points; p < signal->points + signal->count; p++) {
    track->poses[p->pose].is_outlier |= p->is_outlier;
    *outliers += p->is_outlier;
  }
  return true;
}

/* Whether a pose lies near the line that joins a point to the one before. */
static bool is_in_line(const tk_track *track, const tk_signal *signal, size_t index, size_t pose) {
  const tk_signal_point *end = &signal->points[index];
  const tk_track_pose *from = &track->poses[end[-1].pose];
  double rates[2][3];
  track_rate(signal->channel, from, &track->poses[pose], rates[0]);
  track_rate(signal->channel, from, &track->poses[end->pose], rates[1]);
  const double before = to_seconds(track->poses[pose].t_ns - from->t_ns);
  const double both = end->t - end[-1].t;
  const double motion = end->density * before * (both - before) / sqrt(3 * both);
  return before * vector_distance(rates[0], rates[1]) < IN_LINE_SIGMAS * hypot(end->sigma, motion);
}

/* An outlier that was found late may have cost its good neighbours their place. Counts those. */
static size_t readmit(tk_track *track, const tk_signal signals[2]) {
  const tk_signal_point *points = signals->points;
  size_t count = 0;
  for (size_t i = 1; i < signals->count; i++) {
    if (points[i].pose - points[i - 1].pose > 1 + LONGEST_READMITTED_RUN) continue;
    for (size_t pose = points[i - 1].pose + 1; pose < points[i].pose; pose++) {
      if (!is_in_line(track, &signals[0], i, pose) || !is_in_line(track, &signals[1], i, pose))
        continue;
      track->poses[pose].is_outlier = false;
      count++;
    }
  }
  return count;
}

static bool analyse_both(tk_fusion *f, tk_track *track, tk_signal signals[2]) {
  bool has_readmitted = false;
  for (int pass = 1; pass <= MAX_PASSES; pass++) {
    for (int c = 0; c < 2; c++) signal_load(track, &signals[c]);
    if (signals->count < 2) return GIVE_UP(&f->estimator.findings, FOUND_NO_POSE_FOLLOWS);
    size_t outliers = 0;
    for (int c = 0; c < 2; c++) {
      if (!analyse(f, track, &signals[c], &outliers)) return NO_MEMORY(&f->estimator.findings);
    }
    if (outliers > 0) continue;
    if (has_readmitted || pass == MAX_PASSES || readmit(track, signals) == 0) break;
    has_readmitted = true;
  }
  for (int c = 0; c < 2; c++) signal_bridge_gaps(&signals[c]);
  return true;
}

/* Beside another sensor, which sees quicker motion than the poses do, they only loosen the prior.
 * So they do for one on the velocity, of whose size they tell nothing. */
static tk_step_prior step_prior(const tk_fusion *f, const tk_signal *signal, size_t index) {
  const cts_smoothness *usual = &f->estimator.motion_prior;
  const bool is_linear = signal->channel == CHANNEL_POSITION;
  tk_step_prior prior = {.density = is_linear ? usual->linear_density : usual->angular_density};
  if ((is_linear ? f->settings.linear_motion : f->settings.angular_motion) > 0) return prior;
  const tk_signal_point *end = &signal->points[index];
  const double found = end->density * (usual->derivative == 1 ? signal->period_s : 1);
  prior.density =
      fusion_has_poses_alone(f) && usual->derivative == 2 ? found : fmax(found, prior.density);
  if (end->persistence_s == 0 || usual->derivative == 1) return prior;
  prior.velocity_density = prior.density * end->persistence_s;
  for (int k = 0; k < 3; k++) {
    prior.velocity[k] = (end->value[k] - end[-1].value[k]) / (end->t - end[-1].t);
  }
  return prior;
}

static bool continues(const tk_motion_step *before, const tk_motion_step *step) {
  for (int c = 0; c < 2; c++) {
    if (before->priors[c].density != step->priors[c].density ||
        before->priors[c].velocity_density > 0 || step->priors[c].velocity_density > 0) {
      return false;
    }
  }
  return true;
}

static bool list_steps(tk_fusion *f, const tk_track *track, const tk_signal signals[2]) {
  tk_estimator *e = &f->estimator;
  tk_motion_step *steps = malloc(signals->count * sizeof *steps);
  if (!steps) return false;
  size_t count = 0;
  for (size_t i = 1; i < signals->count; i++) {
    const tk_motion_step step = {track->poses[signals->points[i].pose].t_ns,
                                 {step_prior(f, &signals[0], i), step_prior(f, &signals[1], i)}};
    if (count && continues(&steps[count - 1], &step)) count--;
    steps[count++] = step;
  }
  e->motion_steps = steps;
  e->motion_step_count = count;
  return true;
}

static void find_ends(tk_fusion *f, const tk_track *track, const tk_signal signals[2]) {
  const double given[2] = {f->settings.linear_motion, f->settings.angular_motion};
  for (int side = 0; side < 2; side++) {
    tk_motion_step *end = &f->estimator.motion_ends[side];
    end->end_ns = track->poses[signals->points[side ? signals->count - 1 : 0].pose].t_ns;
    for (int c = 0; c < 2; c++) {
      if (given[c] > 0 || f->estimator.motion_prior.derivative == 1) continue;
      end->priors[c].velocity_density =
          signal_end_velocity(&signals[c], side, end->priors[c].velocity);
    }
  }
}

static bool weigh_poses(tk_fusion *f, const tk_track *track, const tk_signal *signal,
                        double *scratch) {
  tk_channel *channel = &f->poses->channels[signal->channel];
  channel->sigma_factors = malloc(track->count * sizeof *channel->sigma_factors);
  if (!channel->sigma_factors) return false;
  if (channel->sigma_is_free) {
    for (size_t i = 0; i < signal->count; i++) scratch[i] = signal->points[i].sigma;
    channel->sigma = fmax(quantile_of(scratch, signal->count, SIGMA_SHARE), channel->least_sigma);
    channel->least_sigma = channel->sigma;
  }
  for (size_t i = 0; i < track->count; i++) channel->sigma_factors[i] = OUTLIER_SIGMA_FACTOR;
  for (const tk_signal_point *p = signal->points; p < signal->points + signal->count; p++) {
    if (track->poses[p->pose].is_outlier) continue;
    channel->sigma_factors[p->pose] = channel->sigma_is_free ? p->sigma / channel->sigma : 1;
  }
  return true;
}

/* Knots may be as far apart as the shortest time that the fit averages over. Erratic turns are
 * joined by nearly straight lines, whose corners take more knots. */
static double needed_spacing(const tk_fusion *f, const tk_signal signals[2], double *scratch) {
  const size_t steps = signals->count - 1;
  double smoothing_s = INFINITY;
  bool has_corners = false;
  for (size_t i = 1; i <= steps; i++) {
    scratch[i - 1] = signals->points[i].t - signals->points[i - 1].t;
    has_corners |= signals[CHANNEL_ROTATION].points[i].is_erratic;
    for (int c = 0; c < 2; c++) smoothing_s = fmin(smoothing_s, signal_smoothing_s(&signals[c], i));
  }
  const double step_s =
      fmax(quantile_of(scratch, steps, SHORT_STEP_SHARE), SHORTEST_STEP * f->pose_period);
  const bool is_given = f->settings.linear_motion > 0 || f->settings.angular_motion > 0;
  return is_given || f->estimator.motion_prior.derivative == 1
             ? step_s / 2
             : fmax(smoothing_s, step_s / (has_corners ? 4 : 2));
}

static bool imu_covers(const tk_fusion *f, const tk_track *track) {
  const tk_stamps stamps = f->imu->stamps;
  const tk_span poses = {track->poses->t_ns, track->poses[track->count - 1].t_ns};
  const double longest_s = IMU_GAP_IN_PERIODS * f->imu_period;
  const tk_span measured = span_widened(stamps_span(stamps), longest_s);
  const size_t step = stamps_longest_step(stamps, poses);
  return span_holds(measured, poses.start_ns) && span_holds(measured, poses.end_ns) &&
         (step == 0 || stamps_step_s(stamps, step) <= longest_s);
}

static bool has_dense_outliers(const tk_track *track) {
  double runs = 0;
  for (size_t i = 1; i < track->count; i++)
    runs += track->poses[i].is_outlier && !track->poses[i - 1].is_outlier;
  return runs > fmax(DENSE_OUTLIER_SHARE * (double)track->count, FEW_OUTLIERS);
}

bool motion_learn(tk_fusion *f, tk_track *track) {
  f->needed_spacing_s = f->pose_period / 2;
  if (f->odometry_count || (f->imu && imu_covers(f, track))) return true;
  tk_signal_point *points = malloc(2 * track->count * sizeof *points);
  double *scratch = malloc(track->count * sizeof *scratch);
  tk_signal signals[2] = {{CHANNEL_POSITION, .points = points},
                          {CHANNEL_ROTATION, .points = points ? points + track->count : NULL}};
  tk_findings *findings = &f->estimator.findings;
  bool ok = ((points && scratch) || NO_MEMORY(findings)) && analyse_both(f, track, signals);
  const bool is_learnt = ok && !has_dense_outliers(track);
  if (is_learnt) ok = list_steps(f, track, signals) || NO_MEMORY(findings);
  if (!is_learnt) f->unexplained_sigmas[0] = f->unexplained_sigmas[1] = 0;
  if (ok && is_learnt && fusion_has_poses_alone(f)) {
    f->needed_spacing_s = needed_spacing(f, signals, scratch);
    find_ends(f, track, signals);
    f->poses->loss = (cts_loss){0};
    ok = (weigh_poses(f, track, &signals[0], scratch) &&
          weigh_poses(f, track, &signals[1], scratch)) ||
         NO_MEMORY(findings);
  }
  free(points);
  free(scratch);
  return ok;
}

bool motion_gives_weight(const tk_fusion *f, size_t pose) {
  const double *factors = f->poses->channels->sigma_factors;
  return factors && factors[pose] < OUTLIER_SIGMA_FACTOR;
}
