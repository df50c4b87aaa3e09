/* Testing the model against its likely extensions. One that the data ask for is freed if it is of a
 * size that matters. Whatever stays held widens the sigmas by what it might change. */
#include <stdlib.h>

#include "toolkit/estimation/calibration/selection.h"
#include "toolkit/estimation/calibration/steps.h"

/* Enough data find fault with any real rig. An extension matters from these sizes on, which a
 * carefully made and described rig stays under, or if it moves a mount by these. */
static const double notable_sizes[EXTENSION_KIND_COUNT] = {
    [EXTENSION_GYRO_SCALE] = 0.005,   [EXTENSION_ACCEL_SCALE] = 0.007,
    [EXTENSION_LINE_DELAY] = 1e-3,    [EXTENSION_INTRINSICS] = NOTABLE_LENS_ERROR,
    [EXTENSION_TARGET_SCALE] = 0.008, [EXTENSION_TARGET_ASPECT] = 0.003,
    [EXTENSION_TAG_SIZE] = 0.015,     [EXTENSION_CLOCK_DRIFT] = 4e-4,
    [EXTENSION_CLOCK_STEP] = 4e-4};
static const double notable_shifts[] = {
    [PARAMETER_POSITION] = 3e-3, [PARAMETER_ROTATION] = 3e-3, [PARAMETER_TIME_OFFSET] = 5e-4};

/* A change of the extensions that gains less, as a chi-square, is not worth another solve. */
#define SETTLED_GAIN 1.0

/* A change by the first number of its sigmas may well be chance, and one by the second is not. */
#define CHANCE_SIGMAS 2.0
#define SURE_SIGMAS 3.0

/* Fitted biases vary less than their walk allows. If they vary by this much more, it is too slow.
 */
#define MAX_WALK_RATIO 1.2

/* Each unknown's mean and variance under one model. */
typedef struct estimate {
  double misfit;
  double means[MAX_UNKNOWNS_OF_PROBE];
  double variances[MAX_UNKNOWNS_OF_PROBE];
} estimate;

static estimate estimate_of(tk_selection *s, tk_extension_set model) {
  estimate found = {0};
  found.misfit = selection_estimate(s, model, found.means, found.variances);
  return found;
}

static double lens_error(const tk_calibrator *c, size_t camera, const double *changes) {
  const tk_parameter *lens = &c->cameras[camera].parameters[PARAMETER_INTRINSICS];
  double found[MAX_PARAMETER_SIZE];
  for (int k = 0; k < lens->size; k++) found[k] = lens->start[k] + changes[k];
  return corners_lens_error(&c->recording->cameras[camera], &c->recording->rig.cameras[camera],
                            found);
}

/* Fills in an extension's size, which for several unknowns is that of the largest sure one. */
static void measure(tk_calibrator *c, const tk_selection *s, const estimate *found, int index) {
  tk_extension *extension = &c->extensions[index];
  const tk_extension_kind kind = extension_kind(index);
  double sure = -INFINITY;
  int first = -1;
  for (int i = 0; i < s->probe->count; i++) {
    if (s->probe->unknowns[i].extension != index) continue;
    if (first < 0) first = i;
    const double sigma = sqrt(selection_inflation(s, index) * found->variances[i]);
    if (!(fabs(found->means[i]) - 2 * sigma > sure)) continue;
    sure = fabs(found->means[i]) - 2 * sigma;
    extension->size = found->means[i];
    extension->sigma = sigma;
  }
  double factor = 1;
  if (kind == EXTENSION_LINE_DELAY) factor = camera_rows(&c->cameras[extension_sensor(index)]);
  if (kind == EXTENSION_CLOCK_DRIFT) factor = span_seconds(c->estimator.span);
  extension->size *= factor;
  extension->sigma *= factor;
  if (kind == EXTENSION_INTRINSICS)
    extension->size = lens_error(c, extension_sensor(index), found->means + first);
}

static bool matters(const tk_calibrator *c, tk_selection *s, const estimate *with, int index) {
  double size = fabs(c->extensions[index].size);
  if (extension_kind(index) == EXTENSION_CLOCK_STEP) { /* Near an end, it mistimes few frames. */
    const size_t camera = extension_sensor(index);
    const double before =
        (double)c->clocks[camera].step_frame / (double)c->cameras[camera].stamps.count;
    size *= 2 * sqrt(before * (1 - before));
  }
  if (size >= notable_sizes[extension_kind(index)]) return true;
  const estimate without = estimate_of(s, s->significant & ~extension_bit(index));
  for (int i = 0; i < s->probe->count; i++) {
    const tk_unknown *u = &s->probe->unknowns[i];
    if (u->extension != ALWAYS_FREE || u->part == PARAMETER_COUNT) continue;
    if (fabs(with->means[i] - without.means[i]) >= notable_shifts[u->part]) return true;
  }
  return false;
}

/* Marks the extensions that matter, and returns those to free. An IMU's two scales go together: few
 * IMUs have just one wrong, and holding the other would lend its axes to the result. */
static tk_extension_set choose(tk_calibrator *c, tk_selection *s) {
  const estimate with = estimate_of(s, s->significant);
  tk_extension_set model = 0;
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    const bool was_notable = c->extensions[i].is_notable;
    c->extensions[i] = (tk_extension){0};
    if (s->freedoms[i] && extension_kind(i) == EXTENSION_LINE_DELAY &&
        c->settings.estimate_line_delay) {
      model |= extension_bit(i);
      continue;
    }
    if (!(s->significant & extension_bit(i))) continue;
    measure(c, s, &with, i);
    c->extensions[i].is_notable = was_notable || matters(c, s, &with, i);
  }
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    /* What matters for one sensor is likely to be the same fault in the others. */
    for (int other = 0; other < MAX_EXTENSIONS && s->significant & ~model & extension_bit(i);
         other++) {
      c->extensions[i].is_notable |=
          extension_kind(other) == extension_kind(i) && c->extensions[other].is_notable;
    }
    if (!c->extensions[i].is_notable || c->settings.keep_model_fixed) continue;
    model |= extension_bit(i);
    if (extension_kind(i) <= EXTENSION_ACCEL_SCALE) {
      model |= extension_bit(extension_index(EXTENSION_GYRO_SCALE, extension_sensor(i))) |
               extension_bit(extension_index(EXTENSION_ACCEL_SCALE, extension_sensor(i)));
    }
  }
  for (int i = 0; i < MAX_EXTENSIONS; i++) c->extensions[i].is_free = model & extension_bit(i);
  return model;
}

/* One Gauss-Newton step of the extensions. The next solve finds the rest of the model anew. */
static void apply(tk_calibrator *c, const tk_probe *probe, const estimate *found) {
  const double log_scale_before = c->log_target_scale;
  double shapes_before[TK_MAX_CAMERAS][2];
  memcpy(shapes_before, c->target_shapes, sizeof shapes_before);
  for (int i = 0; i < probe->count; i++) {
    const tk_unknown *u = &probe->unknowns[i];
    if (u->value) *u->value = u->origin + found->means[i];
  }
  const double factor = exp(c->log_target_scale - log_scale_before);
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    const tk_frame_series *frames = &c->recording->cameras[i];
    for (size_t k = 0; k < frames->corner_count; k++) {
      double *point = frames->corners[k].point;
      double dpoint_dshape[2][3];
      target_shape_slopes(&c->recording->target, frames->ids[k], point, dpoint_dshape);
      for (int n = 0; n < 6; n++)
        point[n % 3] +=
            dpoint_dshape[n / 3][n % 3] * (c->target_shapes[i][n / 3] - shapes_before[i][n / 3]);
      for (int n = 0; n < 3; n++) point[n] *= factor;
    }
    clock_correct_stamps(c, i);
  }
  const cts_spline *trajectory = c->estimator.trajectory;
  for (size_t i = 0, count = cts_spline_describe(trajectory).knot_count; i < 3 * count; i++) {
    knot_position(trajectory, i / 3)[i % 3] *= factor;
  }
  calibrator_show_extensions(c, ROLE_HELD);
}

/* What a mount's variance gains where extensions are free comes mostly from the accelerometer, as
 * does the target's scale. The controls of its own part speak only for the rest. */
static double inflation_of_added(const tk_selection *s) {
  return selection_inflation(s, extension_index(EXTENSION_TARGET_SCALE, 0));
}

static double inflated(const tk_selection *s, const tk_unknown *u, double variance, double least) {
  if (u->extension >= 0) return selection_inflation(s, u->extension) * variance;
  if (u->part == PARAMETER_COUNT) return s->inflations[3] * variance;
  return s->inflations[u->part] * least + inflation_of_added(s) * fmax(variance - least, 0);
}

/* Adds to each variance what it would change, with some probability, to go from one model to a
 * wider one. A change that is large for its own sigma is probable, whatever the other unknowns say.
 */
static void widen(const tk_selection *s, const estimate *from, const estimate *to,
                  double probability, double *variances) {
  for (int i = 0; i < s->probe->count; i++) {
    const double added = inflation_of_added(s) * (to->variances[i] - from->variances[i]);
    if (from->variances[i] == 0 || !(added > 0)) continue;
    const double change = fabs(to->means[i] - from->means[i]);
    const double own = (change / sqrt(added) - CHANCE_SIGMAS) / (SURE_SIGMAS - CHANCE_SIGMAS);
    variances[i] += fmax(probability, pow(fmin(fmax(own, 0), 1), 2)) * (change * change + added);
  }
}

static void write_sigmas(const tk_probe *probe, const double *variances) {
  for (int i = 0; i < probe->count; i++) {
    if (probe->unknowns[i].sigma) *probe->unknowns[i].sigma = sqrt(variances[i]);
  }
}

/* A lens that is less sure than the solve believes passes that on to the mounts. The principal
 * point tells by how much, since no other intrinsic can make up for it. */
static double inflation_of_lenses(const tk_calibrator *c) {
  enum { CX = 2 };
  double ratio = 0;
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    const double formal = c->cameras[i].parameters[PARAMETER_INTRINSICS].sigmas[CX];
    if (formal > 0) ratio = fmax(ratio, c->settings.lens_doubts[i].sigmas[CX] / formal);
  }
  return ratio * ratio;
}

static void find_sigmas(tk_calibrator *c, tk_selection *s, tk_extension_set model,
                        const estimate *found) {
  const tk_probe *probe = s->probe;
  write_sigmas(probe, found->variances);
  calibrator_keep_formal_sigmas(c);
  double variances[MAX_UNKNOWNS_OF_PROBE] = {0};
  selection_least_variances(s, variances);
  const double of_lenses = inflation_of_lenses(c);
  for (int i = 0; i < probe->count; i++) {
    const tk_unknown *u = &probe->unknowns[i];
    const double added = u->extension == ALWAYS_FREE ? found->variances[i] - variances[i] : 0;
    variances[i] =
        fmax(inflated(s, u, found->variances[i], variances[i]), variances[i] + of_lenses * added);
  }
  const tk_extension_set asked = model | s->significant;
  const estimate wider = estimate_of(s, asked);
  widen(s, found, &wider, 1, variances);
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    if (!s->freedoms[i] || asked & extension_bit(i)) continue;
    const estimate widest = estimate_of(s, asked | extension_bit(i));
    widen(s, &wider, &widest, selection_doubt(s, i), variances);
  }
  write_sigmas(probe, variances);
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    double *sigmas = c->cameras[i].parameters[PARAMETER_INTRINSICS].sigmas;
    for (int k = 0; k < CTS_MAX_INTRINSICS; k++)
      sigmas[k] = fmax(sigmas[k], c->settings.lens_doubts[i].sigmas[k]);
  }
  const int target = extension_index(EXTENSION_TARGET_SCALE, 0);
  if (!(asked & extension_bit(target))) {
    const estimate sized = estimate_of(s, asked | extension_bit(target));
    measure(c, s, &sized, target);
  }
}

static bool loosen_walks(tk_calibrator *c, const tk_probe *probe) {
  bool changed = false;
  for (size_t i = 0; i < 2 * c->calibration.rig.imu_count; i++) {
    const double ratio = probe->walk_ratios[i / 2][i % 2];
    if (!(ratio > MAX_WALK_RATIO)) continue;
    c->imus[i / 2].bias_walks[i % 2] *= 2 * ratio; /* The fit shows only part of the walk. */
    changed = true;
  }
  return changed;
}

/* False when out of memory. */
static bool decide(tk_calibrator *c, const tk_probe *probe, bool may_change, bool *changed) {
  double inflation_of_jitter = 0;
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++)
    inflation_of_jitter = fmax(inflation_of_jitter, c->clocks[i].jitter.inflation);
  tk_selection s = selection_make(probe, inflation_of_jitter);
  bool frees_others = false;
  tk_extension before[MAX_EXTENSIONS];
  memcpy(before, c->extensions, sizeof before);
  tk_extension_set model = choose(c, &s);
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    if (before[i].is_free == c->extensions[i].is_free) continue;
    frees_others = true;
    if (may_change) continue;
    c->extensions[i] = before[i];
    model ^= extension_bit(i);
  }
  const estimate found = estimate_of(&s, model);
  const bool moves =
      model && selection_present_misfit(&s) - found.misfit > SETTLED_GAIN * s.inflations[3];
  *changed = may_change && !s.ran_out && (frees_others || moves);
  if (*changed) {
    apply(c, probe, &found);
  } else {
    find_sigmas(c, &s, model, &found);
    *changed = may_change && !c->settings.keep_model_fixed && loosen_walks(c, probe);
  }
  return !s.ran_out;
}

static bool linearize_cameras(tk_calibrator *c, bool may_change, tk_linear_frames *frames) {
  tk_estimator *e = &c->estimator;
  cts_error error;
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    if (!frames_linearize(c, i, &frames[i], &error)) return CALL_FAILED(&e->findings, &error);
    if (may_change && clock_move_step(c, i, &frames[i]) &&
        !(estimator_measure(e) &&
          (frames_linearize(c, i, &frames[i], &error) || CALL_FAILED(&e->findings, &error)))) {
      return false;
    }
    if (!clock_find_jitter(&frames[i], &c->clocks[i].jitter)) return NO_MEMORY(&e->findings);
  }
  return true;
}

bool extensions_test(tk_calibrator *c, bool may_change, bool *changed) {
  tk_linear_frames frames[TK_MAX_CAMERAS] = {0};
  tk_probe probe = {0};
  *changed = false;
  estimator_drop_problem(&c->estimator);
  bool ok = linearize_cameras(c, may_change, frames) && probe_run(c, frames, &probe);
  if (ok && probe.covariance) {
    ok = decide(c, &probe, may_change, changed) || NO_MEMORY(&c->estimator.findings);
  } else if (ok) {
    for (int i = 0; i < probe.count; i++)
      probe.mean[i] =
          probe.unknowns[i].extension == ALWAYS_FREE || probe.unknowns[i].extension == REQUESTED
              ? INFINITY
              : 0;
    write_sigmas(&probe, probe.mean);
    calibrator_keep_formal_sigmas(c);
  }
  probe_free(&probe);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) free(frames[i].items);
  return ok;
}
