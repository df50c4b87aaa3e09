/* A landmark at ray / inverse_depth in the camera's frame at an anchor's instant, seen again.
 *
 * A camera sees only directions, so every point here is the landmark times its inverse depth. That
 * scales each shift between frames, and leaves nothing to divide by at infinity. The residual's
 * first instant is the observation's, and its second the anchor's. */
#include "cost_functions/residuals/reprojection.h"

static bool evaluate_inverse_depth(const cts_cost *cost, const double *const *parameters,
                                   double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 2);
  const cts_anchored_pixel *measured = call.residual->measured;
  const cts_slot slot = call.setup->parameters[CTS_CAMERA_LANDMARK];
  cts_view view;
  cts_reading anchor;
  if (!read_view(call, measured->pixel[1], &view)) return false;
  read_sample(call, CTS_SECOND_INSTANT, CTS_POSE_PARTS, measured->anchor.row, &anchor);

  /* From the anchor's camera to its body, to the body now, and to the camera. */
  const cts_motion *then = &anchor.motion, *now = &view.reading.motion;
  const lanes inverse_depth = splat(*slot_values(call, slot));
  const vec3 ray = mat3_apply(view.mount.R, vec3_splat(measured->anchor.ray));
  const vec3 on_anchor = vec3_add_scaled(ray, inverse_depth, view.mount.p);
  const vec3 baseline = vec3_sub(then->of[CTS_POSITION], now->of[CTS_POSITION]);
  const vec3 in_body = mat3_apply_transposed(
      now->R, vec3_add_scaled(mat3_apply(then->R, on_anchor), inverse_depth, baseline));
  const vec3 from_camera = vec3_add_scaled(in_body, -inverse_depth, view.mount.p);
  const vec3 in_camera = mat3_apply_transposed(view.mount.R, from_camera);
  if (!lanes_finite(in_camera.z)) return false;

  cts_pixels errors;
  reproject_point(call, &view, in_camera, measured->pixel, &errors);
  if (!write_residuals(call, interleave(errors.u.value, errors.v.value), residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_dp_body = pull_back_pixels(call, &view, &errors);
  const vec3 dr_dp_world = mat3_apply(now->R, dr_dp_body);
  cts_gradient dr_dnow, dr_dthen;
  const vec3 dr_dp_anchor = pull_back_body_point(then, on_anchor, dr_dp_world, &dr_dthen);
  dr_dthen.dr_d[CTS_POSITION] = vec3_scale(inverse_depth, dr_dp_world);
  dr_dnow.dr_d[CTS_POSITION] = vec3_negate(dr_dthen.dr_d[CTS_POSITION]);
  dr_dnow.dr_d[CTS_ROTATION] = vec3_cross(dr_dp_body, in_body);
  const vec3 dr_darm = vec3_sub(dr_dp_anchor, dr_dp_body);
  write_mount(call, (cts_mount_gradient){
                        vec3_add_cross(vec3_cross(ray, dr_dp_anchor), dr_dp_body, from_camera),
                        vec3_scale(inverse_depth, dr_darm)});
  write_column(call, slot, 0, vec3_dot(dr_dp_world, baseline) + vec3_dot(dr_darm, view.mount.p));
  write_both_knots(call, &view.reading, &anchor, &dr_dnow, &dr_dthen);
  return true;
}

CTS_DEFINE_SENSOR(inverse_depth, .evaluate = evaluate_inverse_depth,
                  .type = CTS_RESIDUAL_INVERSE_DEPTH);
