#include "toolkit/estimation/lenses/bundle.h"

#include <stdlib.h>

#include "toolkit/estimation/lenses/models.h"
#include "toolkit/estimation/linear_cost.h"

enum { MAX_ROUNDS = 5, MAX_ITERATIONS = 100, GROUPS = 8, POSE_SIZE = 7 };

/* Of the Cauchy loss on each corner. */
#define LOSS_SIGMAS 5.0

/* A step that gains less moves no unknown by more than a twentieth of its sigma. */
#define SETTLED_COST 1e-3

/* The start may be far off, but the valley that leads from it is too long for timid steps. */
#define TRUST_REGION 1e8

static bool copy_frames(tk_stills stills, size_t camera, tk_frame_series *copy) {
  for (const tk_still *still = stills.items; still < stills.items + stills.count; still++) {
    if (still->frames[camera]) copy->corner_count += still->frames[camera]->corner_count;
  }
  copy->frames = malloc((stills.count + 1) * sizeof *copy->frames);
  copy->corners = malloc((copy->corner_count + 1) * sizeof *copy->corners);
  if (!copy->frames || !copy->corners) return false;
  cts_corner *next = copy->corners;
  for (size_t i = 0; i < stills.count; i++) {
    const tk_frame *frame = stills.items[i].frames[camera];
    if (!frame) continue;
    memcpy(next, frame->corners, frame->corner_count * sizeof *next);
    copy->frames[copy->frame_count++] = (tk_frame){still_time_ns(i), next, frame->corner_count};
    next += frame->corner_count;
  }
  return true;
}

static void add_camera(tk_bundle *b, size_t index, tk_camera camera, tk_source source) {
  b->starts[index] = camera;
  camera.time_offset_ns = 0;
  camera.line_delay_s = 0;
  tk_sensor *sensor =
      estimator_add_sensor(&b->estimator, camera_sensor(&b->frames[index], index, &camera));
  sensor->source = source;
  sensor->parameters[PARAMETER_TIME_OFFSET].size = sensor->parameters[PARAMETER_LINE_DELAY].size =
      0;
  sensor->parameters[PARAMETER_POSITION].role = ROLE_HELD;
  sensor->parameters[PARAMETER_ROTATION].role = ROLE_HELD;
  sensor->parameters[PARAMETER_INTRINSICS].role = ROLE_ESTIMATED;
  /* The prior keeps a rational lens's denominator in bounds. */
  if (camera.model == CTS_CAMERA_RATIONAL)
    sensor->parameters[PARAMETER_INTRINSICS].held_entries = 0;
  sensor->loss = (cts_loss){CTS_LOSS_CAUCHY, LOSS_SIGMAS};
  camera_measure_noise(sensor, &camera, &b->weightings[index]);
}

bool bundle_create(tk_bundle *b, const tk_estimator_settings *settings, const tk_camera *cameras,
                   const tk_source *sources, size_t camera_count, tk_stills stills) {
  *b = (tk_bundle){.still_count = stills.count};
  tk_estimator *e = &b->estimator;
  estimator_init(e, settings, false);
  e->settings.order = 2;
  e->settings.trajectory = CTS_KIND_SPLIT;
  for (size_t i = 0; i < camera_count; i++) {
    if (!copy_frames(stills, i, &b->frames[i])) return NO_MEMORY(&e->findings);
    add_camera(b, i, cameras[i], sources[i]);
  }
  const tk_span span = {0, still_time_ns(stills.count - 1)};
  if (!estimator_create_trajectory(e, span, STILL_SPACING_NS)) return false;
  for (size_t i = 0; i < stills.count; i++) {
    cts_error error;
    if (cts_spline_set_knot(e->trajectory, i, &stills.items[i].T_target_rig, &error) != CTS_OK)
      return CALL_FAILED(&e->findings, &error);
  }
  return true;
}

bool bundle_create_for_rig(tk_bundle *b, const tk_estimator_settings *settings,
                           const tk_target_recording *recording, const tk_rig *rig,
                           tk_stills stills) {
  tk_source sources[TK_MAX_CAMERAS];
  for (size_t i = 0; i < rig->camera_count; i++) sources[i] = corners_source(recording, i);
  if (!bundle_create(b, settings, rig->cameras, sources, rig->camera_count, stills)) return false;
  for (size_t i = 1; i < rig->camera_count; i++) {
    tk_parameter *parameters = b->estimator.sensors[i].parameters;
    if (rig->cameras[i].has_extrinsic)
      parameters[PARAMETER_POSITION].role = parameters[PARAMETER_ROTATION].role = ROLE_ESTIMATED;
  }
  return true;
}

void bundle_free(tk_bundle *b) {
  estimator_free(&b->estimator);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) frame_series_free(&b->frames[i]);
}

tk_camera bundle_camera(const tk_bundle *b, size_t index) {
  const tk_sensor *sensor = &b->estimator.sensors[index];
  const tk_parameter *lens = &sensor->parameters[PARAMETER_INTRINSICS];
  tk_camera camera = b->starts[index];
  camera.T_imu_cam = sensor_mount(sensor);
  memcpy(camera.intrinsics, lens->values, (size_t)lens->size * sizeof *lens->values);
  return camera;
}

/* A wide prior keeps what the views leave open from going astray. */
static bool constrain_lens(tk_bundle *b, size_t camera, cts_error *error) {
  tk_parameter *lens = bundle_lens(b, camera);
  if (lens->role != ROLE_ESTIMATED) return true;
  double rows[CTS_MAX_INTRINSICS * (CTS_MAX_INTRINSICS + 1)] = {0};
  for (int k = 0; k < lens->size; k++) {
    double *row = rows + k * (lens->size + 1);
    row[k] = 1 / lens_prior_sigma(&b->starts[camera], k);
    row[lens->size] = -row[k] * lens->start[k];
  }
  const cts_block block = {lens->values, lens->size, .name = "the intrinsics"};
  cts_problem *problem = b->estimator.problem;
  bool ok = linear_cost_add(problem, block, lens->size, rows, error);
  for (int k = 0; ok && k < lens->size; k++) {
    const double *range = lens_range(b->starts[camera].model, k);
    ok = !range ||
         cts_problem_set_bounds(problem, lens->values, k, range[0], range[1], error) == CTS_OK;
  }
  return ok;
}

bool bundle_constrain_lenses(tk_bundle *b) {
  tk_estimator *e = &b->estimator;
  cts_error error;
  for (size_t i = 0; i < e->sensor_count; i++) {
    if (!constrain_lens(b, i, &error)) return CALL_FAILED(&e->findings, &error);
  }
  return true;
}

static bool build(tk_bundle *b, const tk_scope *scope) {
  return estimator_build(&b->estimator, scope) && bundle_constrain_lenses(b);
}

bool bundle_solve(tk_bundle *b, int max_iterations) {
  double corners = 0;
  for (size_t i = 0; i < b->estimator.sensor_count; i++)
    corners += (double)b->frames[i].corner_count;
  const cts_solver_options options = {.max_iterations = max_iterations,
                                      .function_tolerance = SETTLED_COST / corners,
                                      .parameter_tolerance = 1e-12,
                                      .initial_trust_region = TRUST_REGION,
                                      .linear_solver = CTS_LINEAR_SOLVER_SUPERNODAL_CHOLESKY};
  return estimator_solve(&b->estimator, options);
}

static double *pose_block(const tk_bundle *b, size_t still) {
  return cts_spline_knot(b->estimator.trajectory, still).pose;
}

bool bundle_fit_lenses(tk_bundle *b) {
  enum { FEW_ITERATIONS = 10 };
  tk_estimator *e = &b->estimator;
  const tk_scope all = estimator_whole_scope(e);
  if (!estimator_measure(e)) return false;
  estimator_reweigh(e);
  if (!build(b, &all)) return false;
  for (size_t i = 0; i < b->still_count; i++) {
    cts_error error;
    if (cts_problem_set_constant(e->problem, pose_block(b, i), true, &error) != CTS_OK)
      return CALL_FAILED(&e->findings, &error);
  }
  return bundle_solve(b, FEW_ITERATIONS);
}

bool bundle_adjust(tk_bundle *b) {
  tk_estimator *e = &b->estimator;
  const tk_scope all = estimator_whole_scope(e);
  if (!estimator_measure(e)) return false;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    estimator_reweigh(e);
    if (!build(b, &all) || !bundle_solve(b, MAX_ITERATIONS) || !estimator_measure(e)) return false;
    if (estimator_weights_are_settled(e)) break;
  }
  return true;
}

double bundle_misfit(const tk_bundle *b, size_t camera, double sigma_px) {
  const tk_channel *channel = b->estimator.sensors[camera].channels;
  const double worst_px = camera_diagonal(&b->starts[camera]);
  double sum = 0;
  for (size_t i = 0; i < channel->fit.reading_count; i++) {
    sum += log1p(pow(fmin(channel_error_length(channel, i), worst_px) / sigma_px / LOSS_SIGMAS, 2));
  }
  return LOSS_SIGMAS * LOSS_SIGMAS * sum;
}

static double count_unknowns(const tk_estimator *e) {
  double count = 0;
  for (size_t i = 0; i < e->sensor_count * PARAMETER_COUNT; i++) {
    const tk_parameter *p = &e->sensors[i / PARAMETER_COUNT].parameters[i % PARAMETER_COUNT];
    for (int k = 0; p->role == ROLE_ESTIMATED && k < parameter_sigma_count(p); k++)
      count += !(p->held_entries >> k & 1);
  }
  return count;
}

/* What the fit gains, as a chi-square, once the stills from `first` to before `end` are left out.
 */
static bool gain_without(tk_bundle *b, size_t first, size_t end, double *gain) {
  enum { ITERATIONS = 4 };
  tk_estimator *e = &b->estimator;
  tk_scope rest = {0};
  if (first > 0) rest.spans[rest.span_count++] = (tk_span){0, still_time_ns(first) - 1};
  if (end < b->still_count)
    rest.spans[rest.span_count++] = (tk_span){still_time_ns(end), e->span.end_ns};
  if (!build(b, &rest) || !bundle_solve(b, ITERATIONS)) return false;
  *gain = 2 * (e->summary.initial_cost - e->summary.final_cost);
  return true;
}

/* A jackknife over groups of consecutive stills. If the corners' errors are independent, the gains
 * add up to the number of the cameras' unknowns, however unequal the groups are. */
bool bundle_find_inflation(tk_bundle *b, double *inflation) {
  tk_estimator *e = &b->estimator;
  const double unknowns = count_unknowns(e);
  *inflation = 1;
  if (unknowns == 0) return true;
  struct {
    tk_parameter parameters[TK_MAX_CAMERAS][PARAMETER_COUNT];
    double poses[][POSE_SIZE];
  } *kept = malloc(sizeof *kept + b->still_count * sizeof *kept->poses);
  if (!kept) return NO_MEMORY(&e->findings);
  const cts_summary summary = e->summary;
  for (size_t i = 0; i < e->sensor_count; i++)
    memcpy(kept->parameters[i], e->sensors[i].parameters, sizeof *kept->parameters);
  for (size_t i = 0; i < b->still_count; i++)
    memcpy(kept->poses[i], pose_block(b, i), sizeof *kept->poses);
  const size_t groups = b->still_count < GROUPS ? b->still_count : GROUPS;
  double gains = 0;
  bool ok = true;
  for (size_t group = 0; ok && group < groups; group++) {
    double gain = 0;
    ok = gain_without(b, group * b->still_count / groups, (group + 1) * b->still_count / groups,
                      &gain);
    gains += gain;
    for (size_t i = 0; i < e->sensor_count; i++)
      memcpy(e->sensors[i].parameters, kept->parameters[i], sizeof *kept->parameters);
    for (size_t i = 0; i < b->still_count; i++)
      memcpy(pose_block(b, i), kept->poses[i], sizeof *kept->poses);
  }
  free(kept);
  e->summary = summary;
  *inflation = fmax(gains / unknowns, 1);
  const tk_scope all = estimator_whole_scope(e);
  return ok && build(b, &all);
}
