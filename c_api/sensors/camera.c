#include <math.h>
#include <string.h>

#include "c_api/builder.h"
#include "c_api/lens.h"
#include "cost_functions/raw_residuals.h"

extern const cts_sensor_kernel cts_projection_kernel, cts_inverse_depth_kernel,
    cts_rolling_frame_kernel, cts_plain_frame_kernel, cts_compressed_frame_kernel;

/* A shorter ray would put a landmark at infinity in the camera's centre, which has no direction. */
static const double SHORTEST_RAY = 1e-6;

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
  CTS_TRY(cts_weigh_by_sigma(&recipe->weight, 1, camera->pixel_sigma, "pixel_sigma", error));
  const double focal_length = 0.5 * (camera->intrinsics[0] + camera->intrinsics[1]);
  lens->least_fallback = CTS_FALLBACK_FOCAL_LENGTHS * focal_length / camera->pixel_sigma;
  lens->outside = camera->ignore_outside ? CTS_OUTSIDE_IS_ZERO : CTS_OUTSIDE_PULLS;
  return CTS_OK;
}

/* The same for one sighting of a landmark in either form. */
static cts_status describe_sighting(const cts_camera *camera, cts_block landmark,
                                    const double pixel[2], cts_lens *lens, cts_recipe *recipe,
                                    cts_error *error) {
  recipe->what = "the pixel";
  CTS_TRY(describe_camera(camera, lens, recipe, error));
  CTS_TRY(cts_check_given(landmark.values, landmark.name, error));
  CTS_TRY(cts_check_finite(pixel, 2, recipe->what, error));
  recipe->rows = 2;
  recipe->parameters[CTS_CAMERA_LANDMARK] = landmark;
  recipe->loss = camera->loss;
  recipe->shutter.most_lines[0] = fabs(pixel[1] - camera->reference_row);
  return CTS_OK;
}

cts_status cts_projection_cost(const cts_spline *spline, const cts_camera *camera, int64_t t_ns,
                               double landmark[3], const double pixel[2], cts_cost **cost,
                               cts_error *error) {
  cts_lens lens = {0};
  cts_recipe recipe = {.kernel = &cts_projection_kernel, .measured = {pixel, 2 * sizeof *pixel}};
  const cts_block block = {landmark, 3, .name = "the landmark"};
  CTS_TRY(describe_sighting(camera, block, pixel, &lens, &recipe, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

static cts_status check_anchor(const cts_anchor *anchor, cts_error *error) {
  CTS_TRY(cts_check_given(anchor, "the anchor", error));
  CTS_TRY(cts_check_finite(anchor->ray, 3, "the anchor's ray", error));
  CTS_TRY(cts_check_finite(&anchor->row, 1, "the anchor's row", error));
  const double length = hypot(hypot(anchor->ray[0], anchor->ray[1]), anchor->ray[2]);
  if (length >= SHORTEST_RAY) return CTS_OK;
  return CTS_INVALID(error, "the anchor's ray has length %g; give (x, y, 1) or a unit vector",
                     length);
}

cts_status cts_inverse_depth_cost(const cts_spline *spline, const cts_camera *camera,
                                  const cts_anchor *anchor, double *inverse_depth, int64_t t_ns,
                                  const double pixel[2], cts_cost **cost, cts_error *error) {
  cts_lens lens = {0};
  cts_recipe recipe = {.kernel = &cts_inverse_depth_kernel, .second_what = "the anchor"};
  const cts_block block = {inverse_depth, 1, .name = "the inverse depth"};
  CTS_TRY(describe_sighting(camera, block, pixel, &lens, &recipe, error));
  CTS_TRY(check_anchor(anchor, error));
  const cts_anchored_pixel measured = {*anchor, {pixel[0], pixel[1]}};
  recipe.measured = (cts_bytes){&measured, sizeof measured};
  recipe.second_ns = &anchor->t_ns;
  recipe.shutter.most_lines[1] = fabs(anchor->row - camera->reference_row);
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
  lens.corner_loss.type = camera->loss.type; /* Without its padding: stacks compare the bytes. */
  lens.corner_loss.scale = camera->loss.scale;
  recipe.measured = (cts_bytes){frame->corners, frame->corner_count * sizeof(cts_corner)};
  recipe.spare_size = frame->corner_count * sizeof(bool);
  for (size_t i = 0; camera->line_delay && i < frame->corner_count; ++i) {
    const double lines = fabs(frame->corners[i].pixel[1] - camera->reference_row);
    recipe.shutter.most_lines[0] = fmax(recipe.shutter.most_lines[0], lines);
  }
  if (camera->line_delay || frame->rows == CTS_FRAME_PLAIN) {
    recipe.kernel = camera->line_delay ? &cts_rolling_frame_kernel : &cts_plain_frame_kernel;
    recipe.rows = 2 * lens.corner_count;
  } else {
    recipe.kernel = &cts_compressed_frame_kernel;
    recipe.rows = 7 + recipe.parameters[CTS_CAMERA_INTRINSICS].size;
  }
  CTS_TRY(cts_build_residual(&recipe, spline, t_ns, cost, error));
  if (!camera->ignore_outside) {
    cts_flag_outside(*cost, (bool *)cts_mismatches((const cts_residual *)*cost));
  }
  return CTS_OK;
}

#ifdef CTS_WITH_CERES
cts_status cts_add_projection(cts_problem *problem, const cts_spline *spline,
                              const cts_camera *camera, int64_t t_ns, double landmark[3],
                              const double pixel[2], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_projection_cost(spline, camera, t_ns, landmark, pixel, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_inverse_depth(cts_problem *problem, const cts_spline *spline,
                                 const cts_camera *camera, const cts_anchor *anchor,
                                 double *inverse_depth, int64_t t_ns, const double pixel[2],
                                 cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_inverse_depth_cost(spline, camera, anchor, inverse_depth, t_ns, pixel, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_frame(cts_problem *problem, const cts_spline *spline, const cts_camera *camera,
                         int64_t t_ns, const cts_frame *frame, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_frame_cost(spline, camera, t_ns, frame, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
