/* Unprojection, by Newton's method on the projection. One routine thus serves every model, and
 * agrees with it on the valid region by construction. */
#include "cost_functions/camera/project.h"
#include "cost_functions/kernels.h"

/* Newton's method converges in far fewer, so a pixel that takes this many has no direction. */
enum { MAX_STEPS = 100 };

/* The pixel error at which to stop, relative to its terms: well above their rounding. */
static const double RELATIVE_TOLERANCE = 1e-13;

/* The unknowns are a direction's stereographic coordinates, which cover all but straight back. */
CTS_INLINE vec3 direction_at(lanes a, lanes b) { return (vec3){2 * a, 2 * b, 1 - a * a - b * b}; }

bool CTS_KERNEL(cts_unproject_pixel)(cts_camera_model model, const double *intrinsics,
                                     const double *from, double *to) {
  const double tolerance = RELATIVE_TOLERANCE * (intrinsics[0] + fabs(from[0]) + fabs(from[1]));
  double a = 0, b = 0, step_a = 0, step_b = 0, best_error2 = INFINITY;
  for (int step = 0; step < MAX_STEPS; ++step) {
    /* The lanes try the step at four lengths. Take the best, or try four shorter ones. */
    const lanes lengths = {1, 0.5, 0.25, 0.125};
    const lanes as = a + lengths * step_a, bs = b + lengths * step_b;
    const vec3 directions = direction_at(as, bs);
    cts_pixels pixels = {0};
    CTS_KERNEL(cts_project)(model, intrinsics, 1, &directions, 1, false, &pixels);
    const lanes du = from[0] - pixels.u.value, dv = from[1] - pixels.v.value;
    const lanes error2 = du * du + dv * dv;
    int best = -1;
    for (int lane = 0; lane < LANES; ++lane) {
      if (!pixels.valid[lane] || !(error2[lane] < best_error2)) continue;
      best = lane;
      best_error2 = error2[lane];
    }
    if (best < 0) {
      step_a /= 16;
      step_b /= 16;
      continue;
    }

    a = as[best];
    b = bs[best];
    if (best_error2 <= tolerance * tolerance) {
      const vec3 found = direction_at(splat(a), splat(b));
      vec3_store_first(to, vec3_scale(splat(1 / (1 + a * a + b * b)), found));
      return true;
    }
    const vec3 dp_da = {splat(2), splat(0), -2 * as}, dp_db = {splat(0), splat(2), -2 * bs};
    const lanes du_da = vec3_dot(pixels.u.dvalue_dpoint, dp_da),
                du_db = vec3_dot(pixels.u.dvalue_dpoint, dp_db);
    const lanes dv_da = vec3_dot(pixels.v.dvalue_dpoint, dp_da),
                dv_db = vec3_dot(pixels.v.dvalue_dpoint, dp_db);
    const lanes determinant = du_da * dv_db - du_db * dv_da;
    step_a = ((dv_db * du - du_db * dv) / determinant)[best];
    step_b = ((du_da * dv - dv_da * du) / determinant)[best];
  }
  return false;
}
