#include "toolkit/estimation/calibration/probe.h"

#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/estimation/linear_cost.h"
#include "toolkit/math/dense.h"
#include "toolkit/math/geometry.h"

/* The probe's own blocks hold changes from the model. A camera's has the columns of a linear frame,
 * after these three, but turns about its own axes. The shared one has the target's scale, and then
 * the controls. */
enum { OWN_OFFSET, OWN_DRIFT, OWN_STEP, OWN_COLUMNS, MAX_OWN = OWN_COLUMNS + MAX_COLUMNS - 1 };
enum {
  WAVES = 6,
  WAVE_SIZE = POSE_COLUMNS + 1,
  SHARED_SCALE = 0,
  SHARED_SIZE = 1 + WAVES * WAVE_SIZE
};
enum { MAX_BLOCKS = 2 + TK_MAX_CAMERAS + TK_MAX_IMUS * PARAMETER_COUNT };
_Static_assert(MAX_UNKNOWNS_OF_PROBE >=
                   3 + SHARED_SIZE + TK_MAX_CAMERAS * MAX_OWN + TK_MAX_IMUS * 28,
               "with gravity, and 28 an IMU");

/* The sigmas of priors about what is described. They are wider than any usual error, and keep what
 * the recording cannot determine from going astray. */
#define IMU_SCALE_PRIOR 0.03
#define READOUT_PRIOR_S 0.05
#define FOCAL_PRIOR 0.05 /* Of the focal length, as a share of it; and so of the centre. */
#define DISTORTION_PRIOR 0.2
#define TARGET_SCALE_PRIOR 0.3
#define SHAPE_PRIOR 0.1
#define DRIFT_PRIOR 0.005
#define STEP_PRIOR_S 0.2
#define NO_PRIOR 1e3 /* In any unit. */

typedef struct probing {
  tk_calibrator *c;
  tk_probe *probe;
  tk_estimator imus; /* The calibration's, without the cameras. It shares the splines. */
  double shared[SHARED_SIZE];
  double own[TK_MAX_CAMERAS][MAX_OWN];
  size_t block_count;
  double *blocks[MAX_BLOCKS];
  const double *found[MAX_UNKNOWNS_OF_PROBE]; /* Where the probe has each unknown, or its change. */
  double found_origins[MAX_UNKNOWNS_OF_PROBE];
} probing;

/* The data of a frame's cost. */
typedef struct frame_term {
  const tk_linear_frame *frame;
  const double *q_body_camera;
  double dt_dclock[OWN_COLUMNS];
  double waves[WAVES + 1]; /* Cosines over the recording, of 1, 2, 3 and more half periods. */
} frame_term;

static double dot(const double *a, const double *b, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

static void write_slopes(const frame_term *term, const double *row, double *dr_down,
                         double *dr_dshared) {
  const tk_linear_frame *frame = term->frame;
  const double dr_dt = dot(row, frame->dpose_dt, POSE_COLUMNS);
  for (int k = 0; k < OWN_COLUMNS; k++) dr_down[k] = dr_dt * term->dt_dclock[k];
  memcpy(dr_down + OWN_COLUMNS, row, (size_t)(frame->columns - 1) * sizeof *row);
  quaternion_rotate_back(term->q_body_camera, row + COLUMN_TURN,
                         dr_down + OWN_COLUMNS + COLUMN_TURN);
  dr_dshared[SHARED_SCALE] = vector_dot(row + COLUMN_SHIFT, frame->dposition_dscale);
  for (int w = 0; w < WAVES; w++) {
    double *dr_dwave = dr_dshared + 1 + w * WAVE_SIZE;
    for (int k = 0; k < POSE_COLUMNS; k++) dr_dwave[k] = term->waves[w] * row[k];
    dr_dwave[POSE_COLUMNS] = term->waves[w + 1] * dr_dt; /* The slowest would be the drift. */
  }
}

static bool evaluate_frame(const void *data, const cts_state *state,
                           const double *const *parameters, double *residuals,
                           cts_state_gradient *dr_dstate, double **jacobians) {
  const frame_term *term = data;
  const tk_linear_frame *frame = term->frame;
  const int own_size = OWN_COLUMNS + frame->columns - 1;
  double turn[4];
  double shift[3];
  quaternion_between(frame->T_target_body.q, state->pose.q, turn);
  quaternion_to_rotation_vector(turn, turn);
  for (int k = 0; k < 3; k++) shift[k] = state->pose.p[k] - frame->T_target_body.p[k];
  for (int r = 0; r < POSE_COLUMNS; r++) {
    const double *row = frame->rows + r * frame->columns;
    cts_state_gradient gradient = {0};
    quaternion_rotate(frame->T_target_body.q, row + COLUMN_SHIFT, gradient.position);
    vector_cross(frame->lever, row + COLUMN_SHIFT, gradient.rotation);
    for (int k = 0; k < 3; k++) gradient.rotation[k] += row[COLUMN_TURN + k];
    double own[MAX_OWN];
    double shared[SHARED_SIZE];
    double *dr_down = jacobians && jacobians[0] ? jacobians[0] + r * own_size : own;
    double *dr_dshared = jacobians && jacobians[1] ? jacobians[1] + r * SHARED_SIZE : shared;
    write_slopes(term, row, dr_down, dr_dshared);
    residuals[r] = row[frame->columns - 1] + vector_dot(gradient.position, shift) +
                   vector_dot(gradient.rotation, turn) + dot(dr_down, parameters[0], own_size) +
                   dot(dr_dshared, parameters[1], SHARED_SIZE);
    if (jacobians) dr_dstate[r] = gradient;
  }
  return true;
}

static cts_block own_block(probing *p, size_t camera) {
  const int size =
      OWN_COLUMNS + COLUMN_INTRINSICS + p->c->cameras[camera].parameters[PARAMETER_INTRINSICS].size;
  return (cts_block){p->own[camera], size, .name = "a camera's changes"};
}

static cts_block shared_block(probing *p) {
  return (cts_block){p->shared, SHARED_SIZE, .name = "the controls"};
}

static bool add_frame(probing *p, size_t camera, const tk_linear_frame *frame, cts_error *error) {
  const tk_span span = p->imus.span;
  frame_term term = {frame, p->c->cameras[camera].parameters[PARAMETER_ROTATION].values,
                     .dt_dclock[OWN_OFFSET] = 1};
  clock_slopes(p->c, camera, frame->index, &term.dt_dclock[OWN_DRIFT], &term.dt_dclock[OWN_STEP]);
  const double phase = M_PI * to_seconds(frame->t_ns - span.start_ns) / span_seconds(span);
  for (int w = 0; w <= WAVES; w++) term.waves[w] = cos((w + 1) * phase);
  const cts_block blocks[] = {own_block(p, camera), shared_block(p)};
  const cts_model model = {POSE_COLUMNS,
                           CTS_PART_ROTATION | CTS_PART_POSITION,
                           blocks,
                           2,
                           &term,
                           sizeof term,
                           .evaluate = evaluate_frame};
  return cts_add_model(p->imus.problem, p->imus.trajectory, &model, frame->t_ns, error) == CTS_OK;
}

/* The rows of all frames that do not depend on the pose make one cost. */
static bool add_frames(probing *p, size_t camera, const tk_linear_frames *frames,
                       cts_error *error) {
  const cts_block block = own_block(p, camera);
  const size_t width = (size_t)block.size + 1;
  const size_t lens_rows = width - OWN_COLUMNS - POSE_COLUMNS - 1;
  double *rows = calloc((frames->count * lens_rows + width) * width, sizeof *rows);
  bool ok = rows || out_of_memory(error);
  double *next = rows;
  for (const tk_linear_frame *frame = frames->items; ok && frame < frames->items + frames->count;
       frame++) {
    for (int r = POSE_COLUMNS; r < frame->columns - 1; r++, next += width) {
      memcpy(next + OWN_COLUMNS, frame->rows + r * frame->columns,
             (size_t)frame->columns * sizeof *next);
    }
    ok = add_frame(p, camera, frame, error);
  }
  if (ok) dense_compress_rows(frames->count * lens_rows, (int)width, rows, next);
  ok = ok && linear_cost_add(p->imus.problem, block, block.size, next, error);
  free(rows);
  return ok;
}

/* `found` is where the probe has the value itself; less `found_origin`, it is the unknown's mean.
 */
static void list_unknown(probing *p, tk_unknown unknown, const double *found, double found_origin) {
  p->found[p->probe->count] = found;
  p->found_origins[p->probe->count] = found_origin;
  p->probe->unknowns[p->probe->count++] = unknown;
}

/* One of the probe's own blocks while its entries are listed, with the rows of its prior. */
typedef struct own_list {
  cts_block block;
  int count;
  double prior[SHARED_SIZE * (SHARED_SIZE + 1)];
} own_list;

static void list_change(probing *p, own_list *list, tk_unknown unknown, double prior_sigma) {
  if (unknown.extension < 0 && unknown.extension != ALWAYS_HELD) {
    unknown.origin = unknown.value ? *unknown.value : 0;
    prior_sigma = NO_PRIOR;
  }
  const double so_far = unknown.value ? *unknown.value - unknown.origin : 0;
  double *row = list->prior + list->count * (list->block.size + 1);
  row[list->count] = 1 / prior_sigma;
  row[list->block.size] = so_far / prior_sigma;
  list_unknown(p, unknown, list->block.values + list->count++, -so_far);
}

static bool finish_list(probing *p, const own_list *list, cts_error *error) {
  p->blocks[p->block_count++] = list->block.values;
  return linear_cost_add(p->imus.problem, list->block, list->count, list->prior, error);
}

static bool list_camera(probing *p, size_t index, cts_error *error) {
  tk_parameter *parameters = p->c->cameras[index].parameters;
  tk_clock *clock = &p->c->clocks[index];
  own_list list = {.block = own_block(p, index)};
  tk_parameter *offset = &parameters[PARAMETER_TIME_OFFSET];
  list_change(
      p, &list,
      (tk_unknown){ALWAYS_FREE, PARAMETER_TIME_OFFSET, offset->values, .sigma = offset->sigmas}, 0);
  list_change(p, &list,
              (tk_unknown){extension_index(EXTENSION_CLOCK_DRIFT, index), PARAMETER_COUNT,
                           .value = &clock->drift},
              DRIFT_PRIOR);
  list_change(p, &list,
              (tk_unknown){extension_index(EXTENSION_CLOCK_STEP, index), PARAMETER_COUNT,
                           .value = &clock->step_s},
              STEP_PRIOR_S);
  for (int k = 0; k < POSE_COLUMNS; k++) {
    const tk_parameter_id part = k < COLUMN_TURN ? PARAMETER_POSITION : PARAMETER_ROTATION;
    list_change(p, &list, (tk_unknown){ALWAYS_FREE, part, .sigma = &parameters[part].sigmas[k % 3]},
                0);
  }
  tk_parameter *delay = &parameters[PARAMETER_LINE_DELAY];
  list_change(p, &list,
              (tk_unknown){extension_index(EXTENSION_LINE_DELAY, index), PARAMETER_COUNT,
                           delay->values, delay->sigmas, *delay->start},
              READOUT_PRIOR_S / camera_rows(&p->c->cameras[index]));
  double *shape = p->c->target_shapes[index];
  const bool has_gaps = p->c->recording->target.grid.spacing > 0;
  list_change(p, &list,
              (tk_unknown){extension_index(EXTENSION_TARGET_ASPECT, index), PARAMETER_COUNT,
                           .value = shape},
              SHAPE_PRIOR);
  list_change(p, &list,
              (tk_unknown){has_gaps ? extension_index(EXTENSION_TAG_SIZE, index) : ALWAYS_HELD,
                           PARAMETER_COUNT, .value = shape + 1},
              SHAPE_PRIOR);
  tk_parameter *lens = &parameters[PARAMETER_INTRINSICS];
  for (int k = 0; k < lens->size; k++) {
    int extension =
        lens->role == ROLE_ESTIMATED ? REQUESTED : extension_index(EXTENSION_INTRINSICS, index);
    if (lens->held_entries >> k & 1) extension = ALWAYS_HELD;
    list_change(p, &list,
                (tk_unknown){extension, PARAMETER_COUNT, &lens->values[k], &lens->sigmas[k],
                             lens->start[k]},
                k < 4 ? FOCAL_PRIOR * fabs(lens->start[0]) : DISTORTION_PRIOR);
  }
  return finish_list(p, &list, error);
}

static bool list_shared(probing *p, cts_error *error) {
  own_list list = {.block = shared_block(p)};
  list_change(p, &list,
              (tk_unknown){extension_index(EXTENSION_TARGET_SCALE, 0), PARAMETER_COUNT,
                           .value = &p->c->log_target_scale},
              TARGET_SCALE_PRIOR);
  for (int k = 0; k < WAVES * WAVE_SIZE; k++) {
    list_change(p, &list, (tk_unknown){CONTROL, .part = (tk_parameter_id)(k % WAVE_SIZE / 3)}, 0);
  }
  return finish_list(p, &list, error);
}

/* `copy` is the probe's version of a parameter. Only scales are set from a probe, so the changes of
 * the others count just for mounts, and no rotation's. */
static void list_parameter(probing *p, tk_parameter *real, tk_parameter *copy, int extension,
                           tk_parameter_id part) {
  if (copy->role != ROLE_ESTIMATED) return;
  p->blocks[p->block_count++] = parameter_block(copy);
  for (int k = 0; k < parameter_sigma_count(copy); k++) {
    const bool is_set = extension >= 0;
    const tk_unknown unknown = {extension, part, is_set ? &real->values[k] : NULL, &real->sigmas[k],
                                real->start[k]};
    list_unknown(p, unknown, is_set ? &copy->values[k] : NULL, real->start[k]);
  }
}

static void list_imus(probing *p) {
  list_parameter(p, &p->c->estimator.gravity, &p->imus.gravity, ALWAYS_FREE, PARAMETER_COUNT);
  for (size_t i = 0; i < p->imus.sensor_count; i++) {
    for (tk_parameter_id id = 0; id < PARAMETER_COUNT; id++) {
      tk_parameter *real = &p->c->imus[i].parameters[id];
      tk_parameter *copy = &p->imus.sensors[i].parameters[id];
      const bool is_scale = id == PARAMETER_GYRO_SCALE || id == PARAMETER_ACCEL_SCALE;
      int extension = is_scale ? REQUESTED : ALWAYS_FREE;
      if (is_scale && real->role != ROLE_ESTIMATED) {
        extension = extension_index(
            id == PARAMETER_GYRO_SCALE ? EXTENSION_GYRO_SCALE : EXTENSION_ACCEL_SCALE, i);
        copy->role = ROLE_ESTIMATED;
        copy->prior_sigma = IMU_SCALE_PRIOR;
      }
      list_parameter(p, real, copy, extension, id <= PARAMETER_TIME_OFFSET ? id : PARAMETER_COUNT);
    }
  }
}

static double walk_ratio(const cts_spline *bias, double walk) {
  const cts_spline_info info = cts_spline_describe(bias);
  double squares = 0;
  for (size_t i = 1; i < info.knot_count; i++) {
    squares += pow(vector_distance(knot_position(bias, i - 1), knot_position(bias, i)), 2);
  }
  return sqrt(squares / (3 * to_seconds(info.end_ns - info.start_ns))) / walk;
}

static bool read_result(probing *p, cts_error *error) {
  tk_probe *probe = p->probe;
  for (int i = 0; i < probe->count; i++)
    probe->mean[i] = p->found[i] ? *p->found[i] - p->found_origins[i] : 0;
  for (size_t i = 0; i < 2 * p->imus.sensor_count; i++) {
    const tk_sensor *imu = &p->imus.sensors[i / 2];
    probe->walk_ratios[i / 2][i % 2] = walk_ratio(imu->biases[i % 2], imu->bias_walks[i % 2]);
  }
  const size_t count = (size_t)probe->count;
  probe->covariance = malloc((count * count + 1) * sizeof *probe->covariance);
  if (!probe->covariance) return out_of_memory(error);
  const cts_status status = cts_problem_covariance(p->imus.problem, p->blocks, p->block_count,
                                                   count, probe->covariance, error);
  if (status != CTS_FAILED) return status == CTS_OK;
  free(probe->covariance);
  probe->covariance = NULL;
  return true;
}

static bool solve(probing *p, const tk_linear_frames *frames) {
  /* The problem is nearly linear, so that one whole step nearly solves it. */
  static const cts_solver_options options = {.max_iterations = 6,
                                             .function_tolerance = 1e-5,
                                             .parameter_tolerance = 1e-14,
                                             .initial_trust_region = 1e14};
  tk_estimator *e = &p->imus;
  const tk_scope all = estimator_whole_scope(e);
  list_imus(p);
  if (!estimator_build(e, &all)) return false;
  cts_error error;
  bool ok = list_shared(p, &error);
  for (size_t i = 0; ok && i < p->c->calibration.rig.camera_count; i++) {
    ok = list_camera(p, i, &error) && add_frames(p, i, &frames[i], &error);
  }
  return (ok || CALL_FAILED(&e->findings, &error)) && estimator_solve(e, options) &&
         (read_result(p, &error) || CALL_FAILED(&e->findings, &error));
}

/* Copies the knots of all splines to `saved`, or back from there; or only counts them. */
static size_t copy_knots(const tk_estimator *e, double (*saved)[7], bool back) {
  size_t next = 0;
  for (size_t s = 0; s <= 2 * e->sensor_count; s++) {
    const cts_spline *spline = s ? e->sensors[(s - 1) / 2].biases[(s - 1) % 2] : e->trajectory;
    for (size_t i = 0, count = cts_spline_describe(spline).knot_count; i < count; i++, next++) {
      const cts_pose_blocks knot = cts_spline_knot(spline, i);
      double *const blocks[] = {knot.pose, knot.rotation,
                                knot.position}; /* A rotation of its own is a vector. */
      for (size_t k = 0; saved && k < 3; k++) {
        double *place = saved[next] + (k == 2 ? 3 : 0);
        if (blocks[k])
          memcpy(back ? blocks[k] : place, back ? place : blocks[k], (k ? 3 : 7) * sizeof *place);
      }
    }
  }
  return next;
}

bool probe_run(tk_calibrator *c, const tk_linear_frames *frames, tk_probe *probe) {
  tk_findings *findings = &c->estimator.findings;
  *probe = (tk_probe){.unknowns = malloc(MAX_UNKNOWNS_OF_PROBE * sizeof *probe->unknowns),
                      .mean = malloc(MAX_UNKNOWNS_OF_PROBE * sizeof *probe->mean)};
  probing *p = calloc(1, sizeof *p);
  if (!p) return NO_MEMORY(findings);
  p->c = c;
  p->probe = probe;
  tk_estimator *e = &p->imus;
  *e = c->estimator;
  e->sensor_count = c->calibration.rig.imu_count;
  e->solver = CTS_SOLVER_FRONTAL;
  e->settings.jacobians = CTS_JACOBIANS_ANALYTIC;
  double(*saved)[7] = malloc((copy_knots(e, NULL, false) + 1) * sizeof *saved);
  bool ok = (saved && probe->unknowns && probe->mean) || NO_MEMORY(findings);
  if (ok) {
    copy_knots(e, saved, false);
    ok = solve(p, frames);
    estimator_drop_problem(e);
    copy_knots(e, saved, true);
    if (!ok) *findings = e->findings;
  }
  free(saved);
  free(p);
  return ok;
}

void probe_free(tk_probe *probe) {
  free(probe->unknowns);
  free(probe->mean);
  free(probe->covariance);
  *probe = (tk_probe){0};
}
