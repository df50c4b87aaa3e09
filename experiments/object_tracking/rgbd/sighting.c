#include "experiments/object_tracking/rgbd/sighting.h"

#include <string.h>

#include "toolkit/math/geometry.h"

static void to_camera(const sighting *s, const cts_pose *pose, const double point[3],
                      double out[3]) {
  if (s->follows_camera) {
    for (int k = 0; k < 3; k++) out[k] = point[k] - pose->p[k];
    quaternion_rotate_back(pose->q, out, out);
  } else {
    pose_apply(pose, point, out);
    pose_apply(&s->T_camera_world, out, out);
  }
}

/* Takes one row's derivative from the point in the camera's frame back to the pose and the point.
 */
static void pull_back(const sighting *s, const cts_pose *pose, const double point[3],
                      const double in_camera[3], const double dr_dcamera[3],
                      cts_state_gradient *dr_dpose, double dr_dpoint[3]) {
  if (s->follows_camera) {
    quaternion_rotate(pose->q, dr_dcamera, dr_dpoint);
    for (int k = 0; k < 3; k++) dr_dpose->position[k] = -dr_dpoint[k];
    vector_cross(dr_dcamera, in_camera, dr_dpose->rotation);
  } else {
    quaternion_rotate_back(s->T_camera_world.q, dr_dcamera, dr_dpose->position);
    quaternion_rotate_back(pose->q, dr_dpose->position, dr_dpoint);
    vector_cross(point, dr_dpoint, dr_dpose->rotation);
  }
}

static bool evaluate(const void *data, const cts_state *state, const double *const *parameters,
                     double *residuals, cts_state_gradient *by_state, double **jacobians) {
  const sighting *s = data;
  const double *point = parameters[0], *flaws = parameters[1];
  double p[3], dr_dbent[3][3];
  to_camera(s, &state->pose, point, p);
  const double r2 = (p[0] * p[0] + p[1] * p[1]) / (p[2] * p[2]);
  const double scale = 1 + flaws[FLAW_FOCAL] + r2 * (flaws[FLAW_K1] + r2 * flaws[FLAW_K2]);
  const double bent[3] = {scale * p[0], scale * p[1], p[2]};
  if (!rgbd_error(s->camera, bent, &s->seen, residuals, dr_dbent)) return false;
  const double weight = 1 / s->seen.pixel_sigma, late = flaws[FLAW_READOUT] * s->row - s->delay;
  for (int i = 0; i < 2; i++) residuals[i] += weight * s->flow[i] * late;

  for (int i = 0; jacobians && i < 3; i++) {
    const double *d = dr_dbent[i], dr_dscale = d[0] * p[0] + d[1] * p[1];
    const double radial =
        2 * dr_dscale * (flaws[FLAW_K1] + 2 * r2 * flaws[FLAW_K2]) / (p[2] * p[2]);
    const double dr_dp[3] = {scale * d[0] + radial * p[0], scale * d[1] + radial * p[1],
                             d[2] - radial * r2 * p[2]};
    double dr_dpoint[3];
    pull_back(s, &state->pose, point, p, dr_dp, &by_state[i], dr_dpoint);
    const double dr_dflaws[FLAWS] = {i < 2 ? weight * s->flow[i] * s->row : 0, dr_dscale,
                                     dr_dscale * r2, dr_dscale * r2 * r2};
    if (jacobians[0]) memcpy(jacobians[0] + 3 * i, dr_dpoint, sizeof dr_dpoint);
    if (jacobians[1]) memcpy(jacobians[1] + FLAWS * i, dr_dflaws, sizeof dr_dflaws);
  }
  return true;
}

cts_status sighting_cost(const cts_spline *spline, const sighting *s, int64_t t_ns, double point[3],
                         double flaws[FLAWS], cts_loss loss, cts_cost **cost, cts_error *error) {
  const cts_block blocks[] = {{point, 3, .name = "a point of the object"},
                              {flaws, FLAWS, .name = "the camera's flaws"}};
  const cts_model model = {
      3, CTS_PART_ROTATION | CTS_PART_POSITION, blocks, 2, s, sizeof *s, evaluate, loss};
  return cts_model_cost(spline, &model, t_ns, cost, error);
}
