#include "toolkit/vision/tracking/rigid_motion.h"

#include <math.h>

#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/noise.h"
#include "toolkit/math/statistics.h"

/* With half of the matches wrong, 60 samples of four miss the motion once in 50 fits. */
enum { SAMPLE_SIZE = 4, SAMPLES = 60, STEPS = 2, REFITS = 3, LEAST_FOR_MEDIAN = 8 };

/* An inlier's error is limited to so many times the others' noise, within bounds in its own sigmas.
 * The upper one allows for what a lens and a jerk do to a quick motion. */
#define INLIER_SIGMAS 4.0
#define LEAST_LIMIT 1.0
#define GREATEST_LIMIT 6.0
#define SAMPLE_LIMIT 3.0 /* For scoring a sample. */
#define DEPTH_SIGMAS 4.0 /* A greater change in depth is another surface. */
#define SHEAR_SIGMA 10.0 /* [px] Of its prior: a hand's 30 rad/s^2, over a readout and a frame. */
#define LEAST_PIVOT 1e-6

static double row_of(const tk_rgbd_camera *camera, const double uvw[3]) {
  return (uvw[1] - camera->cy) / camera->fy;
}

bool rigid_motion_predict(const tk_rgbd_camera *camera, const tk_rigid_fit *fit,
                          const double uvw[3], double moved[3]) {
  if (!rgbd_move(camera, &fit->motion, uvw, moved)) return false;
  for (int k = 0; k < 2; k++) moved[k] += fit->shear[k] * row_of(camera, uvw);
  return true;
}

static double depth_sigma(const tk_match *match) {
  return sqrt(pow(match->before.depth_sigma, 2) + pow(match->now.depth_sigma, 2));
}

/* Of the pixel, in sigmas; infinite if the depth disagrees. */
static double match_error(const tk_rgbd_camera *camera, const tk_rigid_fit *fit,
                          const tk_match *match) {
  double moved[3];
  const double *now = match->now.uvw;
  if (!rigid_motion_predict(camera, fit, match->before.uvw, moved) ||
      (match->now.has_depth && fabs(moved[2] - now[2]) > DEPTH_SIGMAS * depth_sigma(match))) {
    return INFINITY;
  }
  return sqrt(pow(moved[0] - now[0], 2) + pow(moved[1] - now[1], 2)) / match->now.pixel_sigma;
}

bool rigid_motion_explains(const tk_rgbd_camera *camera, const tk_rigid_fit *fit,
                           const tk_match *match) {
  return match_error(camera, fit, match) < fit->max_error;
}

/* The unknowns are a shift and a turn in the camera's frame, and a change of the shear. */
static bool add_match(const tk_rgbd_camera *camera, const tk_rigid_fit *fit, const tk_match *match,
                      tk_equations *equations) {
  tk_rgbd_point seen = match->now;
  double point[3], error[3], derror_dpoint[3][3];
  seen.depth_sigma = depth_sigma(match);
  rgbd_unproject(camera, match->before.uvw, point);
  pose_apply(&fit->motion, point, point);
  if (!rgbd_error(camera, point, &seen, error, derror_dpoint)) return false;
  for (int k = 0; k < 2 + seen.has_depth; k++) {
    double row[8] = {derror_dpoint[k][0], derror_dpoint[k][1], derror_dpoint[k][2]};
    vector_cross(point, derror_dpoint[k], row + 3);
    if (k < 2) {
      row[6 + k] = row_of(camera, match->before.uvw) / seen.pixel_sigma;
      error[k] += row[6 + k] * fit->shear[k];
    }
    equations_add_row(equations, row, -error[k]);
  }
  return true;
}

/* A step of Gauss-Newton. False if the motion is not determined. */
static bool refine(const tk_rgbd_camera *camera, const tk_match *const *matches, size_t count,
                   tk_rigid_fit *fit) {
  tk_equations equations = {.size = 8};
  for (size_t i = 0; i < count; i++) {
    if (!add_match(camera, fit, matches[i], &equations)) return false;
  }
  equations_add_row(&equations, (double[8]){[6] = 1 / SHEAR_SIGMA}, -fit->shear[0] / SHEAR_SIGMA);
  equations_add_row(&equations, (double[8]){[7] = 1 / SHEAR_SIGMA}, -fit->shear[1] / SHEAR_SIGMA);
  double x[8];
  if (!equations_solve(&equations, LEAST_PIVOT, x)) return false;
  cts_pose change = {.p = {x[0], x[1], x[2]}};
  quaternion_from_rotation_vector(x + 3, change.q);
  fit->motion = pose_compose(&change, &fit->motion);
  normalize(fit->motion.q, 4);
  for (int k = 0; k < 2; k++) fit->shear[k] += x[6 + k];
  return true;
}

/* The sum of the squared errors, each cut off at the limit. Also counts the inliers. */
static double score(const tk_rgbd_camera *camera, const tk_match *matches, size_t count,
                    tk_rigid_fit *fit) {
  double sum = 0;
  fit->inliers = 0;
  for (size_t i = 0; i < count; i++) {
    const double error = match_error(camera, fit, &matches[i]);
    fit->inliers += error < SAMPLE_LIMIT;
    sum += error < SAMPLE_LIMIT ? error * error : SAMPLE_LIMIT * SAMPLE_LIMIT;
  }
  return sum;
}

/* The fewer outliers there are, the fewer samples it takes. */
static tk_rigid_fit best_sample(const tk_rgbd_camera *camera, const tk_match *matches, size_t count,
                                const tk_rigid_fit *guess) {
  tk_noise noise = noise_create(0, 0);
  tk_rigid_fit best = *guess;
  double least = score(camera, matches, count, &best);
  for (size_t i = 0; i * count < 2 * (count - best.inliers) * SAMPLES && i < SAMPLES; i++) {
    const tk_match *sample[SAMPLE_SIZE];
    for (int k = 0; k < SAMPLE_SIZE; k++)
      sample[k] = &matches[(size_t)(noise_uniform(&noise) * (double)count)];
    tk_rigid_fit fit = *guess;
    bool is_determined = true;
    for (int step = 0; step < STEPS && is_determined; step++)
      is_determined = refine(camera, sample, SAMPLE_SIZE, &fit);
    const double sum = is_determined ? score(camera, matches, count, &fit) : INFINITY;
    if (sum < least) {
      least = sum;
      best = fit;
    }
  }
  return best;
}

static double depth_scatter(const tk_rgbd_camera *camera, const tk_match *const *inliers,
                            const tk_rigid_fit *fit) {
  double changes[MAX_FEATURES], moved[3];
  size_t count = 0;
  for (const tk_match *const *m = inliers; m < inliers + fit->inliers; m++) {
    if (rgbd_is_smooth(&(*m)->before) && rgbd_is_smooth(&(*m)->now) &&
        rigid_motion_predict(camera, fit, (*m)->before.uvw, moved)) {
      changes[count++] = fabs(moved[2] - (*m)->now.uvw[2]);
    }
  }
  return count < LEAST_FOR_MEDIAN ? 0 : quantile_of(changes, count, 0.5);
}

tk_rigid_fit rigid_motion_fit(const tk_rgbd_camera *camera, const tk_match *matches, size_t count,
                              const tk_rigid_fit *guess) {
  const tk_rigid_fit none = {.motion = guess->motion};
  if (count < SAMPLE_SIZE) return none;
  tk_rigid_fit fit = best_sample(camera, matches, count, guess);
  fit.max_error = SAMPLE_LIMIT;
  for (int round = 0;; round++) {
    const tk_match *inliers[MAX_FEATURES];
    double errors[MAX_FEATURES];
    fit.inliers = 0;
    for (size_t i = 0; i < count; i++) {
      errors[fit.inliers] = match_error(camera, &fit, &matches[i]);
      if (errors[fit.inliers] < fit.max_error) inliers[fit.inliers++] = &matches[i];
    }
    if (round == REFITS) {
      fit.depth_scatter = depth_scatter(camera, inliers, &fit);
      return fit;
    }
    if (!refine(camera, inliers, fit.inliers, &fit)) return none;
    const double noise = quantile_of(errors, fit.inliers, 0.5) / MEDIAN_LENGTH_2D;
    fit.max_error = fmin(fmax(INLIER_SIGMAS * noise, LEAST_LIMIT), GREATEST_LIMIT);
  }
}
