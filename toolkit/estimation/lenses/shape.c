/* The target's true shape. No print is exact and no board is flat, and since those errors are the
 * same in every view, no number of views averages them out of a lens. */
#include <stdlib.h>

#include "toolkit/estimation/lenses/steps.h"
#include "toolkit/estimation/linear_cost.h"
#include "toolkit/math/geometry.h"

/* The points make one dense block of the solve, which bounds their number. */
enum { MAX_POINTS = 600, ENOUGH_FRAMES = 128, LEAST_OF_A_KIND = 8, ITERATIONS = 10 };

/* As shares of the target's diagonal: each point's prior, and the RMS error that gets a warning. */
#define POINT_PRIOR 0.004
#define NOTABLE_ERROR 0.002

/* By so many of its sigmas the gain must exceed what noise gives. */
#define SURE_SIGMAS 4.0

/* Errors that warp whole frames, as a rolling shutter's do, pass for a few smooth bends of the
 * target. Those gain up to this, times the inflation that such errors cause. */
#define GAIN_OF_BENDS 30.0

static unsigned kind_of(const tk_still *still) {
  unsigned cameras = 0;
  for (int i = 0; i < TK_MAX_CAMERAS; i++) cameras |= (unsigned)(still->frames[i] != NULL) << i;
  return cameras;
}

/* Stills from all over the list, and enough of each set of cameras. */
static bool thin_out(tk_stills all, tk_stills *some, double *share) {
  double counts[1 << TK_MAX_CAMERAS] = {0};
  double owed[1 << TK_MAX_CAMERAS] = {0};
  double frames = 0;
  for (const tk_still *still = all.items; still < all.items + all.count; still++) {
    counts[kind_of(still)]++;
    for (int i = 0; i < TK_MAX_CAMERAS; i++) frames += still->frames[i] != NULL;
  }
  *share = fmin(ENOUGH_FRAMES / frames, 1);
  *some = (tk_stills){.items = malloc((all.count + 1) * sizeof *some->items)};
  for (size_t i = 0; some->items && i < all.count; i++) {
    const unsigned kind = kind_of(&all.items[i]);
    owed[kind] += fmax(*share, LEAST_OF_A_KIND / counts[kind]);
    if (owed[kind] < 1) continue;
    owed[kind]--;
    some->items[some->count++] = all.items[i];
  }
  return some->items;
}

typedef struct shaping {
  tk_target_recording *recording;
  tk_stills stills;
  tk_bundle bundle;
  double diagonal_m;
  double points[MAX_POINTS][3];
  bool is_seen[MAX_POINTS];
  double seen_count;
} shaping;

static double diagonal_of(const tk_target *target) {
  double low[3];
  double high[3];
  target_extent(target, low, high);
  return vector_distance(low, high);
}

static bool add_point_prior(shaping *s, int id, cts_error *error) {
  const double weight = 1 / (POINT_PRIOR * s->diagonal_m);
  double rows[3][4] = {{0}};
  for (int k = 0; k < 3; k++) {
    s->points[id][k] = s->recording->target.points[id][k];
    rows[k][k] = weight;
    rows[k][3] = -weight * s->points[id][k];
  }
  s->is_seen[id] = true;
  s->seen_count++;
  const cts_block block = {s->points[id], 3, .name = "a corner of the target"};
  return linear_cost_add(s->bundle.estimator.problem, block, 3, rows[0], error);
}

static bool add_frame(shaping *s, size_t still, size_t camera, cts_error *error) {
  tk_estimator *e = &s->bundle.estimator;
  const tk_frame *frame = s->stills.items[still].frames[camera];
  const tk_frame_series *series = &s->recording->cameras[camera];
  for (size_t i = 0; frame && i < frame->corner_count; i++) {
    const int id = series->ids[frame->corners + i - series->corners];
    if ((!s->is_seen[id] && !add_point_prior(s, id, error)) ||
        cts_add_projection(e->problem, e->trajectory, &e->sensors[camera].described.camera,
                           still_time_ns(still), s->points[id], frame->corners[i].pixel,
                           error) != CTS_OK) {
      return false;
    }
  }
  return true;
}

/* Replaces the adjusted bundle's problem with one whose points are free, and solves that. */
static bool solve_for_points(shaping *s) {
  tk_estimator *e = &s->bundle.estimator;
  estimator_drop_problem(e);
  cts_error error;
  bool ok = cts_problem_create(NULL, &e->problem, &error) == CTS_OK;
  for (size_t i = 0; ok && i < s->stills.count * e->sensor_count; i++)
    ok = add_frame(s, i / e->sensor_count, i % e->sensor_count, &error);
  for (size_t i = 0; ok && i < e->sensor_count * PARAMETER_COUNT; i++) {
    tk_parameter *parameter = &e->sensors[i / PARAMETER_COUNT].parameters[i % PARAMETER_COUNT];
    ok = parameter_constrain(parameter, false, e->problem, &error);
  }
  return (ok || CALL_FAILED(&e->findings, &error)) && bundle_constrain_lenses(&s->bundle) &&
         bundle_solve(&s->bundle, ITERATIONS);
}

static void adopt(shaping *s, tk_rig *rig, tk_target_shape *shape, tk_findings *findings) {
  tk_target_recording *recording = s->recording;
  double squares = 0;
  for (size_t id = 0; id < recording->target.point_count; id++) {
    if (s->is_seen[id])
      squares += pow(vector_distance(s->points[id], recording->target.points[id]), 2);
  }
  shape->error_m = sqrt(squares / s->seen_count);
  if (shape->error_m > NOTABLE_ERROR * s->diagonal_m)
    WARN(findings, FOUND_TARGET_MISSHAPEN, .numbers = {shape->error_m});
  for (size_t i = 0; i < rig->camera_count; i++) {
    tk_frame_series *series = &recording->cameras[i];
    for (size_t k = 0; k < series->corner_count; k++) {
      if (s->is_seen[series->ids[k]])
        memcpy(series->corners[k].point, s->points[series->ids[k]], sizeof *s->points);
    }
    rig->cameras[i] = bundle_camera(&s->bundle, i);
    memcpy(shape->parameters[i], s->bundle.estimator.sensors[i].parameters,
           sizeof *shape->parameters);
  }
}

bool shape_find(const tk_estimator_settings *settings, tk_target_recording *recording,
                tk_stills stills, tk_rig *rig, tk_target_shape *shape, tk_findings *findings) {
  *shape = (tk_target_shape){0};
  if (recording->target.point_count > MAX_POINTS) return true;
  shaping *s = calloc(1, sizeof *s);
  if (!s) return NO_MEMORY(findings);
  s->recording = recording;
  s->diagonal_m = diagonal_of(&recording->target);
  tk_estimator *e = &s->bundle.estimator;
  const tk_estimator_settings plain = {.isa = settings->isa, .threads = settings->threads};
  double inflation = 1;
  bool ok = (thin_out(stills, &s->stills, &shape->share_of_frames) || NO_MEMORY(findings)) &&
            bundle_create_for_rig(&s->bundle, &plain, recording, rig, s->stills) &&
            bundle_adjust(&s->bundle) && bundle_find_inflation(&s->bundle, &inflation);
  const double flat_cost = e->summary.final_cost;
  ok = ok && solve_for_points(s);
  const double freedoms = 3 * s->seen_count;
  const double by_chance =
      freedoms + SURE_SIGMAS * sqrt(2 * freedoms) + GAIN_OF_BENDS * (inflation - 1);
  if (ok && 2 * (flat_cost - e->summary.final_cost) > by_chance) {
    shape->noise_ratio = sqrt(e->summary.final_cost / flat_cost);
    ok = estimator_find_sigmas(e);
    if (ok) adopt(s, rig, shape, findings);
  }
  if (!ok) findings_append(findings, &e->findings);
  bundle_free(&s->bundle);
  free(s->stills.items);
  free(s);
  return ok;
}
