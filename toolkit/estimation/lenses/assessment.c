#include "toolkit/estimation/lenses/steps.h"

/* docs/lenses.md lists these. The sigmas of pixels are shares of the image's diagonal: the first
 * two are those of focal lengths that are uncertain by 1% and 5%. */
#define DOUBTFUL_USUAL_SIGMA 0.002
#define MAX_USUAL_SIGMA 0.01
#define DOUBTFUL_CENTRE_SIGMA_RAD 0.02
#define NOTABLE_INFLATION 9.0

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
    c->qualities[i] = lens_quality(&c->rig.cameras[i], &c->bundle.frames[i],
                                   status == CTS_OK ? covariance : NULL);
    c->qualities[i].worst_sigma_px = fmax(c->qualities[i].worst_sigma_px, found[i].edge_doubt_px);
    if (c->keeps_lone_lenses) {
      memcpy(lens->sigmas, found[i].sigmas, sizeof found[i].sigmas);
      lens->role = ROLE_ESTIMATED;
    }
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
  const double *sigmas = bundle_lens(&c->bundle, index)->sigmas;
  const double centre = fmax(sigmas[2], sigmas[3]);
  double magnification[2];
  camera_magnification(&c->rig.cameras[index], magnification);
  const double doubt = fmax(usual / diagonal / DOUBTFUL_USUAL_SIGMA,
                            centre / magnification[0] / DOUBTFUL_CENTRE_SIGMA_RAD);
  /* The views would do, were the errors independent. */
  const bool blames_errors = doubt < sqrt(c->inflation) && c->inflation > NOTABLE_INFLATION;
  tk_finding finding = {blames_errors ? FOUND_LASTING_ERRORS : FOUND_LENS_UNCERTAIN, source,
                        .numbers = {quality->coverage, fmax(usual, centre)}};
  if (!(usual <= MAX_USUAL_SIGMA * diagonal)) {
    if (!blames_errors) finding.kind = FOUND_LENS_UNDETERMINED;
    findings_add(&c->findings, SEVERITY_NO_RESULT, NULL, &finding);
    return false;
  }
  if (doubt > 1) {
    findings_add(&c->findings, SEVERITY_WARNING, NULL, &finding);
  } else if (quality->worst_sigma_px > DOUBTFUL_EDGE_ERROR * diagonal &&
             !findings_have(&c->findings, FOUND_EDGES_IN_DOUBT)) {
    WARN(&c->findings, FOUND_LENS_EXTRAPOLATED, source, {quality->coverage});
  }
  return true;
}

bool lenses_assess(tk_lens_calibrator *c) {
  tk_estimator *e = &c->bundle.estimator;
  for (size_t i = 0; i < e->sensor_count; i++) {
    const tk_sensor *camera = &e->sensors[i];
    const double mean = camera->channels->fit.mean_length;
    const double diagonal = camera_diagonal(&c->rig.cameras[i]);
    const bool is_loose = c->joined_noises[i] > DOUBTFUL_JOINED_NOISE;
    if (is_loose)
      WARN(&c->findings, FOUND_CAMERAS_NOT_RIGID, camera->source, {c->joined_noises[i]});
    if (!corners_judge(camera, diagonal, is_loose ? FOUND_RIG_MISFIT : FOUND_LENS_MISFIT,
                       &c->findings))
      return false;
    if (mean > DOUBTFUL_REPROJECTION * diagonal && !is_loose)
      WARN(&c->findings, FOUND_HIGH_REPROJECTION, camera->source, {mean});
    if (bundle_lens(&c->bundle, i)->role == ROLE_ESTIMATED && !c->keeps_lone_lenses &&
        !judge_lens(c, i))
      return false;
  }
  return e->summary.termination == CTS_TERMINATION_CONVERGED ||
         GIVE_UP_WITH_TEXT(&c->findings, FOUND_NO_CONVERGENCE, e->summary.message);
}
