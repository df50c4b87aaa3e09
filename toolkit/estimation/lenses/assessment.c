#include "toolkit/estimation/lenses/steps.h"
#include "toolkit/math/statistics.h"

/* docs/lenses.md lists these. The sigmas of pixels are shares of the image's diagonal: the first
 * two are those of focal lengths that are uncertain by 1% and 5%. */
#define DOUBTFUL_USUAL_SIGMA 0.002
#define MAX_USUAL_SIGMA 0.01
#define DOUBTFUL_WORST_SIGMA 0.015
#define DOUBTFUL_CENTRE_SIGMA_RAD 0.02
#define DOUBTFUL_JOINED_NOISE 1.5

enum { CELLS = 16 };

/* For the direction that the lens now images at a pixel. */
static double pixel_sigma(const tk_camera *camera, const double *covariance,
                          const double pixel[2]) {
  const int size = cts_camera_intrinsic_count(camera->model);
  double direction[3];
  if (cts_camera_unproject(camera->model, camera->intrinsics, pixel, direction, NULL) != CTS_OK)
    return INFINITY;
  double dpixel_dlens[CTS_MAX_INTRINSICS][2] = {{0}};
  for (int i = 0; i < size; i++) {
    const double step = 1e-6 * fmax(fabs(camera->intrinsics[i]), 1);
    tk_camera stepped = *camera;
    stepped.intrinsics[i] += step;
    double *slope = dpixel_dlens[i];
    if (cts_camera_project(camera->model, stepped.intrinsics, direction, slope, NULL) != CTS_OK)
      return INFINITY;
    for (int k = 0; k < 2; k++) slope[k] = i == 2 + k ? 0 : (slope[k] - pixel[k]) / step;
  }
  double variance = 0;
  for (int i = 0; i < size * size; i++) {
    const double *a = dpixel_dlens[i / size];
    const double *b = dpixel_dlens[i % size];
    variance += covariance[i] * (a[0] * b[0] + a[1] * b[1]);
  }
  return sqrt(fmax(variance, 0));
}

/* `covariance` is NULL if the lens is undetermined. */
static tk_lens_quality quality_of(const tk_camera *camera, const tk_frame_series *frames,
                                  const double *covariance) {
  const tk_camera sized = camera_with_size(camera);
  const double cell[2] = {(double)sized.width / CELLS, (double)sized.height / CELLS};
  bool seen[CELLS][CELLS] = {{false}};
  for (const cts_corner *c = frames->corners; c < frames->corners + frames->corner_count; c++) {
    const double place[2] = {c->pixel[0] / cell[0], c->pixel[1] / cell[1]};
    if (place[0] >= 0 && place[0] < CELLS && place[1] >= 0 && place[1] < CELLS)
      seen[(int)place[1]][(int)place[0]] = true;
  }
  tk_lens_quality quality = {0};
  double sigmas[CELLS * CELLS];
  size_t count = 0;
  for (int row = 0; row < CELLS; row++) {
    for (int column = 0; column < CELLS; column++) {
      if (hypot(2 * column + 1 - CELLS, 2 * row + 1 - CELLS) > CELLS) continue;
      const double pixel[2] = {(column + 0.5) * cell[0], (row + 0.5) * cell[1]};
      quality.coverage += seen[row][column];
      sigmas[count] = covariance ? pixel_sigma(camera, covariance, pixel) : INFINITY;
      quality.worst_sigma_px = fmax(quality.worst_sigma_px, sigmas[count++]);
    }
  }
  quality.coverage /= (double)count;
  quality.usual_sigma_px = quantile_of(sigmas, count, 0.3);
  return quality;
}

/* Errors that last over many frames count less among the few that gave the target's shape. */
static void inflate(tk_sensor *camera, double inflation, const tk_target_shape *shape) {
  const double of_shape = shape->noise_ratio * sqrt(1 + (inflation - 1) * shape->share_of_frames);
  for (int id = 0; id < PARAMETER_COUNT; id++) {
    double *sigmas = camera->parameters[id].sigmas;
    const double *with_points = shape->parameters[camera->source.index][id].sigmas;
    for (int k = 0; k < MAX_PARAMETER_SIZE; k++)
      sigmas[k] = fmax(sqrt(inflation) * sigmas[k], of_shape * with_points[k]);
  }
}

bool lenses_find_sigmas(tk_lens_calibrator *c, const tk_found_lens *found,
                        const tk_target_shape *shape) {
  tk_estimator *e = &c->bundle.estimator;
  if (!estimator_find_sigmas(e)) return false;
  for (size_t i = 0; i < e->sensor_count; i++) {
    const double formal = bundle_lens(&c->bundle, i)->sigmas[0];
    inflate(&e->sensors[i], c->inflation, shape);
    tk_parameter *lens = bundle_lens(&c->bundle, i);
    double covariance[CTS_MAX_INTRINSICS * CTS_MAX_INTRINSICS] = {0};
    cts_error error;
    const cts_status status =
        lens->role != ROLE_ESTIMATED
            ? CTS_OK
            : cts_problem_covariance(e->problem, (double *[]){lens->values}, 1, (size_t)lens->size,
                                     covariance, &error);
    if (status != CTS_OK && status != CTS_FAILED) return CALL_FAILED(&e->findings, &error);
    for (int k = 0; formal > 0 && k < lens->size * lens->size; k++)
      covariance[k] *= pow(lens->sigmas[0] / formal, 2);
    c->qualities[i] =
        quality_of(&c->rig.cameras[i], &c->bundle.frames[i], status == CTS_OK ? covariance : NULL);
    const double *of_others = found[i].sigmas_of_others;
    c->qualities[i].is_ambiguous = of_others[0] > 2 * lens->sigmas[0];
    for (int k = 0; k < lens->size; k++) lens->sigmas[k] = fmax(lens->sigmas[k], of_others[k]);
  }
  return true;
}

static bool judge_lens(tk_lens_calibrator *c, size_t index) {
  const tk_source source = c->bundle.estimator.sensors[index].source;
  const tk_lens_quality *quality = &c->qualities[index];
  const double diagonal = camera_diagonal(&c->rig.cameras[index]);
  const double usual = quality->usual_sigma_px;
  if (!(usual <= MAX_USUAL_SIGMA * diagonal))
    return GIVE_UP(&c->findings, FOUND_LENS_UNDETERMINED, source, {quality->coverage});
  const double *sigmas = bundle_lens(&c->bundle, index)->sigmas;
  const double centre = fmax(sigmas[2], sigmas[3]);
  double magnification[2];
  camera_magnification(&c->rig.cameras[index], magnification);
  if (usual > DOUBTFUL_USUAL_SIGMA * diagonal ||
      centre > DOUBTFUL_CENTRE_SIGMA_RAD * magnification[0]) {
    WARN(&c->findings, FOUND_LENS_UNCERTAIN, source, {quality->coverage, fmax(usual, centre)});
  } else if (quality->worst_sigma_px > DOUBTFUL_WORST_SIGMA * diagonal) {
    WARN(&c->findings, FOUND_LENS_EXTRAPOLATED, source, {quality->coverage});
  }
  return true;
}

bool lenses_assess(tk_lens_calibrator *c, const double *own_noise_px) {
  tk_estimator *e = &c->bundle.estimator;
  for (size_t i = 0; i < e->sensor_count; i++) {
    const tk_sensor *camera = &e->sensors[i];
    const tk_fit *fit = &camera->channels->fit;
    const double diagonal = camera_diagonal(&c->rig.cameras[i]);
    const double joined = camera->channels->sigma / own_noise_px[i];
    if (joined > DOUBTFUL_JOINED_NOISE)
      WARN(&c->findings, FOUND_CAMERAS_NOT_RIGID, camera->source, {joined});
    if (!corners_judge(camera, diagonal, FOUND_LENS_MISFIT, &c->findings)) return false;
    if (fit->mean_length > DOUBTFUL_REPROJECTION * diagonal)
      WARN(&c->findings, FOUND_HIGH_REPROJECTION, camera->source, {fit->mean_length});
    if (bundle_lens(&c->bundle, i)->role == ROLE_ESTIMATED && !judge_lens(c, i)) return false;
  }
  return e->summary.termination == CTS_TERMINATION_CONVERGED ||
         GIVE_UP_WITH_TEXT(&c->findings, FOUND_NO_CONVERGENCE, e->summary.message);
}
