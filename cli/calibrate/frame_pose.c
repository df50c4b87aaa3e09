#include "calibrate/frame_pose.h"

#include <math.h>
#include <stdlib.h>

#include "calibrate/reprojection.h"
#include "ctspline/problem.h"
#include "math/geometry.h"
#include "math/homography.h"

cts_camera sensor_of_camera(cli_camera *camera) {
  return (cts_camera){
      .model = camera->model,
      .T_body_camera = {.rotation = camera->T_imu_cam.q, .position = camera->T_imu_cam.p},
      .intrinsics = camera->intrinsics,
      .pixel_sigma = 1};
}

static size_t unproject_corners(const cli_camera *camera, const cli_frame *frame,
                                cli_sighting *sightings) {
  size_t count = 0;
  for (size_t i = 0; i < frame->corner_count; i++) {
    const cts_corner *corner = &frame->corners[i];
    sightings[count] = (cli_sighting){.point = {corner->point[0], corner->point[1]}};
    if (cts_camera_unproject(camera->model, camera->intrinsics, corner->pixel,
                             sightings[count].direction, NULL) == CTS_OK) {
      count++;
    }
  }
  return count;
}

static bool hold_knots(cts_problem *problem, const cts_spline *spline, cts_error *error) {
  for (size_t i = 0; i < cts_spline_describe(spline).knot_count; i++) {
    const cts_pose_blocks knot = cts_spline_knot(spline, i);
    if (cts_problem_set_constant(problem, knot.rotation, true, error) != CTS_OK ||
        cts_problem_set_constant(problem, knot.position, true, error) != CTS_OK) {
      return false;
    }
  }
  return true;
}

/* Minimises the reprojection error. On a spline held at the identity, the camera's extrinsic is
 * its pose. */
static bool refine(cli_camera camera, const cli_frame *frame, cts_pose *T_target_cam,
                   cts_error *error) {
  camera.T_imu_cam = *T_target_cam;
  const cts_camera sensor = sensor_of_camera(&camera);
  const cts_frame corners = {.corners = frame->corners, .corner_count = frame->corner_count};
  const cts_spline_options still = {.order = 2, .spacing_ns = 1000000000, .knot_count = 2};
  const cts_solver_options solver = {.linear_solver = CTS_LINEAR_SOLVER_DENSE_QR};
  cts_spline *spline = NULL;
  cts_problem *problem = NULL;
  const bool ok = cts_spline_create(&still, &spline, error) == CTS_OK &&
                  cts_problem_create(NULL, &problem, error) == CTS_OK &&
                  cts_add_frame(problem, spline, &sensor, 0, &corners, error) == CTS_OK &&
                  hold_knots(problem, spline, error) &&
                  cts_problem_solve(problem, &solver, NULL, error) == CTS_OK;
  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  *T_target_cam = camera.T_imu_cam;
  return ok;
}

bool frame_pose_find(const cli_camera *camera, const cli_frame *frame, cli_frame_pose *pose,
                     cli_diagnostics *d) {
  *pose = (cli_frame_pose){.error_px = INFINITY};
  cli_sighting *sightings = malloc(frame->corner_count * sizeof *sightings);
  if (!sightings) return FAIL_MEMORY(d);
  const size_t count = unproject_corners(camera, frame, sightings);
  cts_pose T_cam_target;
  const bool found =
      count >= FRAME_POSE_MIN_CORNERS && homography_pose(sightings, count, &T_cam_target);
  free(sightings);
  if (!found) return true;

  pose->T_target_cam = pose_inverse(&T_cam_target);
  cts_error error;
  if (!refine(*camera, frame, &pose->T_target_cam, &error)) {
    return error.status == CTS_FAILED || FAIL_LIBRARY(d, &error);
  }
  cli_reprojection sum = {0};
  reprojection_add_frame(&sum, camera, frame, &pose->T_target_cam);
  if (reprojection_is_representative(&sum)) pose->error_px = reprojection_mean(&sum);
  return true;
}
