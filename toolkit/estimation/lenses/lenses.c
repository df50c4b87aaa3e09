#include <stdlib.h>

#include "toolkit/estimation/lenses/steps.h"
#include "toolkit/estimation/start/frame_pose.h"

/* Given intrinsics are wrong if freeing them gains so much for each, as a chi-square. */
#define SURE_GAIN_PER_INTRINSIC 5.0

/* What a model that does not suit may leave of the corners' errors. */
#define MAX_MISFIT_WITH_IMU_RAD 1e-3

static tk_lens_task task_of(const tk_estimator_settings *settings,
                            const tk_target_recording *recording, size_t camera,
                            tk_findings *findings) {
  const tk_frame_series *series = &recording->cameras[camera];
  return (tk_lens_task){settings, settings->threads ? settings->threads : DEFAULT_THREADS, series,
                        corners_source(recording, camera), findings};
}

/* The first camera's scan also settles an AprilGrid's numbering. */
static bool scan(const tk_lens_task *task, tk_target_recording *recording, tk_lens_fit *scanned) {
  const tk_camera *camera = &recording->rig.cameras[task->source.index];
  if (!lens_scan(task, camera, scanned)) return false;
  if (scanned->misfit <= ROUGH_MAX_MISFIT) return true;
  if (task->source.index == 0 && recording->target.grid.columns) {
    if (!corners_switch_numbering(recording)) return NO_MEMORY(task->findings);
    if (!lens_scan(task, camera, scanned)) return false;
    if (scanned->misfit <= ROUGH_MAX_MISFIT) {
      corners_name_numbering(recording, task->findings);
      return true;
    }
  }
  return GIVE_UP(task->findings, FOUND_NO_LENS_FITS, task->source, {FRAME_POSE_MIN_CORNERS});
}

static bool find_lenses(const tk_estimator_settings *settings, tk_target_recording *recording,
                        tk_found_lens *found, tk_findings *findings) {
  if (settings->observer) settings->observer(PHASE_STARTING, NULL);
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    const tk_lens_task task = task_of(settings, recording, i, findings);
    tk_camera *camera = &recording->rig.cameras[i];
    tk_lens_fit scanned;
    if (!scan(&task, recording, &scanned) ||
        !lens_search(&task, camera, &scanned.camera, &found[i]))
      return false;
    memcpy(camera->intrinsics, found[i].intrinsics, sizeof camera->intrinsics);
  }
  return true;
}

/* All cameras' frames, placed one by one and then joined. */
static bool list_stills(const tk_lens_settings *settings, const tk_target_recording *recording,
                        tk_rig *rig, tk_stills *joined, double *own_noise_px,
                        tk_findings *findings) {
  tk_stills own[TK_MAX_CAMERAS] = {0};
  bool ok = true;
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    const tk_lens_task task = task_of(&settings->estimator, recording, i, findings);
    ok = stills_place(&task, &rig->cameras[i], NULL, FRAME_POSE_MAX_MISFIT, &own[i]);
    own_noise_px[i] = fmax(own[i].noise_px, MIN_PIXEL_SIGMA);
  }
  ok = ok && stills_join(own, recording, rig, joined, findings);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) free(own[i].items);
  return ok;
}

/* The target's points would make up for some of a model that does not suit the lens. */
static bool seeks_shape(const tk_lens_settings *settings, const tk_findings *findings) {
  return settings->lenses_are_unknown && !settings->keep_model_fixed &&
         !findings_have(findings, FOUND_BETTER_MODEL);
}

/* A solve with an IMU does not follow a valley well, and its floor is one lens anyway. */
static tk_lens_doubt doubt_of(cts_camera_model model, const tk_found_lens *found,
                              const tk_parameter *with_points, double noise_ratio) {
  const bool has_valley = lens_start_count(model) > 1;
  tk_lens_doubt doubt = {.held_entries = has_valley ? 1U << FIRST_OWN_INTRINSIC : 0};
  for (int k = 0; k < CTS_MAX_INTRINSICS; k++) {
    const bool is_centre = k == 2 || k == 3;
    doubt.sigmas[k] = noise_ratio * with_points->sigmas[k];
    if (has_valley && !is_centre)
      doubt.sigmas[k] = fmax(doubt.sigmas[k], fmax(found->sigmas[k], found->sigmas_of_others[k]));
  }
  return doubt;
}

/* With a lens that misplaces the corners, the IMU and the target would be blamed. */
static bool check_models(const tk_target_recording *recording, const tk_found_lens *found,
                         tk_findings *findings) {
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    if (found[i].misfit_rad > MAX_MISFIT_WITH_IMU_RAD)
      return GIVE_UP(findings, FOUND_MODEL_UNSUITED, corners_source(recording, i));
  }
  return true;
}

bool lenses_guess(const tk_lens_settings *settings, tk_target_recording *recording,
                  tk_lens_doubt *doubts, tk_findings *findings) {
  tk_rig *rig = &recording->rig;
  tk_found_lens found[TK_MAX_CAMERAS] = {0};
  double own_noise_px[TK_MAX_CAMERAS];
  tk_stills stills = {0};
  tk_target_shape shape = {0};
  const bool ok = find_lenses(&settings->estimator, recording, found, findings) &&
                  check_models(recording, found, findings) &&
                  (!seeks_shape(settings, findings) ||
                   (list_stills(settings, recording, rig, &stills, own_noise_px, findings) &&
                    shape_find(&settings->estimator, recording, stills, rig, &shape, findings)));
  free(stills.items);
  for (size_t i = 0; i < rig->camera_count; i++) {
    doubts[i] = doubt_of(rig->cameras[i].model, &found[i],
                         &shape.parameters[i][PARAMETER_INTRINSICS], shape.noise_ratio);
  }
  return ok;
}

/* Tests given lenses by freeing them. Those that are not plainly and notably wrong go back. */
static bool test_given_lenses(tk_lens_calibrator *c) {
  tk_bundle *b = &c->bundle;
  double held_misfits[TK_MAX_CAMERAS] = {0};
  double sigmas_px[TK_MAX_CAMERAS] = {0};
  for (size_t i = 0; i < c->rig.camera_count; i++) {
    sigmas_px[i] = b->estimator.sensors[i].channels->sigma;
    held_misfits[i] = bundle_misfit(b, i, sigmas_px[i]);
    bundle_lens(b, i)->role = ROLE_ESTIMATED;
  }
  if (!bundle_adjust(b) || !bundle_find_inflation(b, &c->inflation)) return false;
  for (size_t i = 0; i < c->rig.camera_count; i++) {
    tk_parameter *lens = bundle_lens(b, i);
    const double gain = held_misfits[i] - bundle_misfit(b, i, sigmas_px[i]);
    const double angle = corners_lens_error(&b->frames[i], &c->rig.cameras[i], lens->values);
    const bool is_wrong =
        gain > SURE_GAIN_PER_INTRINSIC * lens->size * c->inflation && angle >= NOTABLE_LENS_ERROR;
    const bool frees = is_wrong && !c->settings.keep_model_fixed;
    if (is_wrong) {
      WARN(&c->findings, FOUND_INTRINSICS, b->estimator.sensors[i].source,
           {angle, angle * fabs(lens->start[0])}, .is_corrected = frees);
    }
    if (frees) continue;
    lens->role = ROLE_UNUSED;
    memcpy(lens->values, lens->start, sizeof lens->values);
  }
  return bundle_adjust(b);
}

static bool adjust_anew(tk_lens_calibrator *c, tk_stills stills, bool holds_lenses) {
  tk_bundle *b = &c->bundle;
  bundle_free(b);
  if (!bundle_create_for_rig(b, &c->settings.estimator, c->recording, &c->rig, stills))
    return false;
  for (size_t i = 0; holds_lenses && i < c->rig.camera_count; i++)
    bundle_lens(b, i)->role = ROLE_UNUSED;
  return bundle_adjust(b);
}

/* Cameras that do not expose together would bend their lenses and the target to make up for it. */
static bool adjust(tk_lens_calibrator *c, tk_stills stills, const double *own_noise_px,
                   tk_target_shape *shape) {
  const tk_lens_settings *settings = &c->settings;
  tk_bundle *b = &c->bundle;
  const bool holds = !settings->lenses_are_unknown && !settings->estimate_intrinsics;
  bool ok = adjust_anew(c, stills, holds) && (!holds || test_given_lenses(c));
  for (size_t i = 0; ok && i < c->rig.camera_count; i++) {
    c->joined_noises[i] = b->estimator.sensors[i].channels->sigma / own_noise_px[i];
    c->keeps_lone_lenses |=
        settings->lenses_are_unknown && c->joined_noises[i] > DOUBTFUL_JOINED_NOISE;
  }
  if (ok && c->keeps_lone_lenses) {
    ok = adjust_anew(c, stills, true);
  } else if (ok && seeks_shape(settings, &c->findings)) {
    ok = shape_find(&settings->estimator, c->recording, stills, &c->rig, shape, &c->findings) &&
         (shape->error_m == 0 || adjust_anew(c, stills, false));
  }
  for (size_t i = 0; ok && i < c->rig.camera_count; i++) c->rig.cameras[i] = bundle_camera(b, i);
  return ok && bundle_find_inflation(b, &c->inflation);
}

bool lenses_calibrate(const tk_lens_settings *settings, tk_target_recording *recording,
                      tk_lens_calibrator *c) {
  *c = (tk_lens_calibrator){.settings = *settings, .recording = recording};
  tk_found_lens found[TK_MAX_CAMERAS] = {0};
  for (size_t i = 0; i < recording->rig.camera_count; i++)
    corners_check_size(recording, i, &c->findings);
  if (settings->lenses_are_unknown
          ? !find_lenses(&settings->estimator, recording, found, &c->findings)
          : !corners_settle_numbering(recording, &c->findings)) {
    return false;
  }
  c->rig = recording->rig;
  double own_noise_px[TK_MAX_CAMERAS] = {0};
  tk_stills stills = {0};
  tk_target_shape shape = {0};
  c->is_solved = list_stills(settings, recording, &c->rig, &stills, own_noise_px, &c->findings) &&
                 adjust(c, stills, own_noise_px, &shape) && lenses_find_sigmas(c, found, &shape);
  c->target_error_m = shape.error_m;
  free(stills.items);
  findings_append(&c->findings, &c->bundle.estimator.findings);
  estimator_drop_problem(&c->bundle.estimator);
  return c->is_solved && lenses_assess(c);
}

void lens_calibrator_free(tk_lens_calibrator *c) { bundle_free(&c->bundle); }
