#include "toolkit/estimation/calibration/linear_frame.h"

#include <stdlib.h>

#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* The knots of a rolling shutter's whole range, and the camera's own blocks. */
enum { MAX_BLOCKS = 2 * (2 * CTS_MAX_OFFSET_SEGMENTS + CTS_MAX_ORDER) + 4 };

typedef struct linearizing {
  const tk_target *target;
  const tk_frame_series *series;
  const cts_spline *trajectory;
  const tk_sensor *camera;
  cts_camera described; /* With plain errors, the intrinsics as a block and the offset held. */
  tk_linear_frame *frames;
} linearizing;

/* The library's plain rows of a frame, and their Jacobians by the camera's blocks. */
typedef struct plain_rows {
  double *errors;
  double *dr_dposition;
  double *dr_dquaternion;
  double *dr_dintrinsics;
} plain_rows;

static bool evaluate(const linearizing *job, const tk_frame *frame, int64_t t_ns, plain_rows out,
                     cts_error *error) {
  const cts_camera *camera = &job->described;
  const cts_frame corners = {frame->corners, frame->corner_count, CTS_FRAME_PLAIN};
  cts_cost *cost = NULL;
  if (cts_frame_cost(job->trajectory, camera, t_ns, &corners, &cost, error) != CTS_OK) return false;
  const double *parameters[MAX_BLOCKS];
  double *jacobians[MAX_BLOCKS] = {NULL};
  for (int i = 0; i < cost->block_count; i++) {
    parameters[i] = cost->blocks[i].values;
    if (parameters[i] == camera->T_body_camera.position) jacobians[i] = out.dr_dposition;
    if (parameters[i] == camera->T_body_camera.rotation) jacobians[i] = out.dr_dquaternion;
    if (parameters[i] == camera->intrinsics) jacobians[i] = out.dr_dintrinsics;
  }
  const bool ok = cost->evaluate(cost, parameters, out.errors, jacobians);
  cts_cost_destroy(cost);
  if (!ok) *error = (cts_error){CTS_FAILED, "a corner's error is not finite"};
  return ok;
}

static void describe_motion(const cts_state *state, tk_linear_frame *frame) {
  frame->T_target_body = state->pose;
  double turning[3];
  quaternion_rotate_back(state->pose.q, state->velocity, frame->dpose_dt + COLUMN_SHIFT);
  quaternion_rotate_back(state->pose.q, state->pose.p, frame->dposition_dscale);
  vector_cross(state->angular_velocity, frame->lever, turning);
  for (int k = 0; k < 3; k++) {
    frame->dpose_dt[COLUMN_SHIFT + k] += turning[k];
    frame->dpose_dt[COLUMN_TURN + k] = state->angular_velocity[k];
    frame->dposition_dscale[k] = -(frame->dposition_dscale[k] + frame->lever[k]);
  }
}

void target_shape_slopes(const tk_target *target, int id, const double point[3],
                         double dpoint_dshape[2][3]) {
  const tk_aprilgrid *grid = &target->grid;
  const double pitch = grid->tag_size * (1 + grid->spacing);
  for (int k = 0; k < 2; k++) {
    dpoint_dshape[0][k] = (k ? -0.5 : 0.5) * point[k];
    const double from_centre = target->points[id][k] - grid->tag_size / 2;
    dpoint_dshape[1][k] = grid->spacing > 0 ? from_centre - pitch * rint(from_centre / pitch) : 0;
  }
  dpoint_dshape[0][2] = dpoint_dshape[1][2] = 0;
}

/* Each corner gets the weight that the solve's Cauchy loss gives it. */
static void write_rows(const linearizing *job, const tk_frame *corners, const plain_rows *plain,
                       const tk_linear_frame *frame, double *rows) {
  const cts_camera *camera = &job->described;
  const int intrinsics = frame->columns - 1 - COLUMN_INTRINSICS;
  double dq_dturn[3][4] = {{0.5, 0, 0, 0}, {0, 0.5, 0, 0}, {0, 0, 0.5, 0}};
  for (int k = 0; k < 3; k++)
    quaternion_multiply(dq_dturn[k], camera->T_body_camera.rotation, dq_dturn[k]);
  const double loss_squared = job->camera->loss.scale * job->camera->loss.scale;
  const int *ids = job->series->ids + (corners->corners - job->series->corners);
  double attitude[9];
  double dpoint_dshape[2][3] = {{0}};
  matrix_from_quaternion(frame->T_target_body.q, attitude);
  for (size_t r = 0; r < 2 * corners->corner_count; r++, rows += frame->columns) {
    const double *error = plain->errors + r / 2 * 2;
    const double weight = 1 / sqrt(1 + (error[0] * error[0] + error[1] * error[1]) / loss_squared);
    const double *dr_dq = plain->dr_dquaternion + 4 * r;
    double dr_dt = 0;
    for (int k = 0; k < 3; k++) {
      const double *dq = dq_dturn[k];
      rows[COLUMN_SHIFT + k] = weight * plain->dr_dposition[3 * r + (size_t)k];
      rows[COLUMN_TURN + k] =
          weight * (dr_dq[0] * dq[0] + dr_dq[1] * dq[1] + dr_dq[2] * dq[2] + dr_dq[3] * dq[3]);
    }
    for (int k = 0; k < POSE_COLUMNS; k++) dr_dt += rows[k] * frame->dpose_dt[k];
    rows[COLUMN_LINE_DELAY] = dr_dt * (corners->corners[r / 2].pixel[1] - camera->reference_row);
    /* To move a point is to move the camera the other way. */
    if (r % 2 == 0)
      target_shape_slopes(job->target, ids[r / 2], corners->corners[r / 2].point, dpoint_dshape);
    for (int k = 0; k < 2; k++) rows[COLUMN_SHAPE + k] = 0;
    for (int axis = 0; axis < 2; axis++) {
      const double *along = attitude + 3 * axis;
      const double dr_dpoint = -(rows[0] * along[0] + rows[1] * along[1] + rows[2] * along[2]);
      for (int k = 0; k < 2; k++) rows[COLUMN_SHAPE + k] += dr_dpoint * dpoint_dshape[k][axis];
    }
    const double *dr_dintrinsics = plain->dr_dintrinsics + r * (size_t)intrinsics;
    for (int k = 0; k < intrinsics; k++) rows[COLUMN_INTRINSICS + k] = weight * dr_dintrinsics[k];
    rows[frame->columns - 1] = weight * plain->errors[r];
  }
}

static bool linearize_frame(const void *context, size_t index, cts_error *error) {
  const linearizing *job = context;
  tk_linear_frame *frame = &job->frames[index];
  const tk_frame *corners = &job->series->frames[frame->index];
  const size_t count = 2 * corners->corner_count;
  double *memory = malloc(count * 2 * MAX_COLUMNS * sizeof *memory);
  if (!memory) return out_of_memory(error);
  const plain_rows plain = {memory, memory + count, memory + 4 * count, memory + 8 * count};
  double *rows = memory + MAX_COLUMNS * count;
  cts_state state;
  const bool ok = cts_spline_state(job->trajectory, frame->t_ns, &state, error) == CTS_OK &&
                  evaluate(job, corners, frame->t_ns, plain, error);
  if (ok) {
    describe_motion(&state, frame);
    write_rows(job, corners, &plain, frame, rows);
    dense_compress_rows(count, frame->columns, rows, frame->rows);
  }
  free(memory);
  return ok;
}

bool frames_linearize(const tk_calibrator *c, size_t index, tk_linear_frames *frames,
                      cts_error *error) {
  const tk_estimator *e = &c->estimator;
  const tk_sensor *camera = &c->cameras[index];
  free(frames->items);
  *frames = (tk_linear_frames){.items = malloc(camera->stamps.count * sizeof *frames->items)};
  if (!frames->items) return out_of_memory(error);
  linearizing job = {&c->recording->target,
                     &c->recording->cameras[index],
                     e->trajectory,
                     camera,
                     camera->described.camera,
                     frames->items};
  job.described.free_intrinsics = job.described.ignore_outside = true;
  job.described.time_offset = (cts_time_offset){0};
  job.described.loss = (cts_loss){0};
  for (size_t i = 0; i < camera->stamps.count; i++) {
    if (isnan(*channel_error(camera->channels, sensor_first_reading(camera, i)))) continue;
    tk_linear_frame *frame = &frames->items[frames->count++];
    frame->index = i;
    frame->t_ns = sensor_time(camera, i);
    frame->columns = COLUMN_INTRINSICS + camera->parameters[PARAMETER_INTRINSICS].size + 1;
    memcpy(frame->lever, camera->parameters[PARAMETER_POSITION].values, sizeof frame->lever);
  }
  return parallel_for(e->threads, frames->count, linearize_frame, &job, error);
}
