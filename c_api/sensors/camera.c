#include <math.h>
#include <string.h>

#include "c_api/builder.h"
#include "c_api/lens.h"

/* Fills in what a point's recipe and a frame's have in common. */
static cts_status describe_camera(const cts_camera *camera, cts_lens *lens, cts_recipe *recipe,
                                  cts_error *error) {
  CTS_TRY(cts_check_given(camera, "the camera", error));
  CTS_TRY(cts_check_intrinsics(camera->model, camera->intrinsics, error));
  CTS_TRY(cts_check_loss(camera->loss, error));
  const int count = cts_camera_intrinsic_count(camera->model);
  lens->model = camera->model;
  memcpy(lens->intrinsics, camera->intrinsics, (size_t)count * sizeof(double));
  if (camera->free_intrinsics) {
    recipe->parameters[CTS_CAMERA_INTRINSICS] =
        (cts_block){camera->intrinsics, count, .name = "the list of intrinsics"};
  }
  recipe->parts = CTS_POSE_PARTS;
  recipe->extrinsic = camera->T_body_camera;
  recipe->time_offset = camera->time_offset;
  recipe->shutter = (cts_shutter){camera->line_delay, camera->max_line_delay,
                                  .reference_row = camera->reference_row};
  recipe->settings = (cts_bytes){lens, sizeof *lens};
  return cts_weigh_by_sigma(&recipe->weight, 1, camera->pixel_sigma, "pixel_sigma", error);
}

cts_status cts_projection_cost(const cts_spline *spline, const cts_camera *camera, int64_t t_ns,
                               double landmark[3], const double pixel[2], cts_cost **cost,
                               cts_error *error) {
  cts_lens lens = {0};
  cts_recipe recipe = {
      .type = CTS_RESIDUAL_PROJECTION,
      .what = "the pixel",
      .rows = 2,
      .parameters = {[CTS_CAMERA_LANDMARK] = {landmark, 3, .name = "the landmark"}},
      .measured = {pixel, 2 * sizeof *pixel}};
  CTS_TRY(describe_camera(camera, &lens, &recipe, error));
  CTS_TRY(cts_check_given(landmark, "the landmark", error));
  CTS_TRY(cts_check_finite(pixel, 2, recipe.what, error));
  recipe.loss = camera->loss;
  recipe.shutter.most_lines = fabs(pixel[1] - camera->reference_row);
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

static cts_status check_frame(const cts_frame *frame, cts_error *error) {
  CTS_TRY(cts_check_given(frame, "the frame", error));
  if (frame->corner_count < 1 || frame->corner_count > CTS_MAX_CORNERS) {
    return CTS_INVALID(error, "the frame has %zu corners; it must have from 1 to %d",
                       frame->corner_count, CTS_MAX_CORNERS);
  }
  if ((unsigned)frame->rows > CTS_FRAME_PLAIN) {
    return CTS_INVALID(error, "%d is neither compressed nor plain rows", (int)frame->rows);
  }
  CTS_TRY(cts_check_given(frame->corners, "the frame's list of corners", error));
  for (size_t i = 0; i < frame->corner_count; ++i) {
    const cts_corner *c = &frame->corners[i];
    if (isfinite(c->point[0] + c->point[1] + c->point[2] + c->pixel[0] + c->pixel[1])) continue;
    return CTS_INVALID(error, "corner %zu of the frame holds a NaN or an infinity", i);
  }
  return CTS_OK;
}

cts_status cts_frame_cost(const cts_spline *spline, const cts_camera *camera, int64_t t_ns,
                          const cts_frame *frame, cts_cost **cost, cts_error *error) {
  cts_lens lens = {0};
  cts_recipe recipe = {.what = "the frame"};
  CTS_TRY(describe_camera(camera, &lens, &recipe, error));
  CTS_TRY(check_frame(frame, error));
  lens.corner_count = (int)frame->corner_count;
  lens.corner_loss = camera->loss;
  recipe.measured = (cts_bytes){frame->corners, frame->corner_count * sizeof(cts_corner)};
  for (size_t i = 0; camera->line_delay && i < frame->corner_count; ++i) {
    const double lines = fabs(frame->corners[i].pixel[1] - camera->reference_row);
    recipe.shutter.most_lines = fmax(recipe.shutter.most_lines, lines);
  }
  if (camera->line_delay || frame->rows == CTS_FRAME_PLAIN) {
    recipe.type = camera->line_delay ? CTS_RESIDUAL_ROLLING_FRAME : CTS_RESIDUAL_PLAIN_FRAME;
    recipe.rows = 2 * lens.corner_count;
  } else {
    recipe.type = CTS_RESIDUAL_COMPRESSED_FRAME;
    recipe.rows = 7 + recipe.parameters[CTS_CAMERA_INTRINSICS].size;
  }
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}
