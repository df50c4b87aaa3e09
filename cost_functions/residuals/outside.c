/* The fallback for points outside a camera's valid region. docs/cameras.md gives the formula. */
#include "cost_functions/residuals/outside.h"

/* One point's two rows. They do not depend on the intrinsics. */
typedef struct point_rows {
  double value[2];
  double dr_dpoint[2][3];
} point_rows;

static point_rows fallback(const cts_residual *residual, const cts_observations *seen, int lane) {
  const cts_lens *lens = cts_setup_of(residual)->settings;
  const double x = seen->point.x[lane], y = seen->point.y[lane], z = seen->point.z[lane];
  const double off_centre =
      hypot(seen->u[lane] - lens->intrinsics[CX], seen->v[lane] - lens->intrinsics[CY]);
  const double rho = hypot(x, y), distance = hypot(rho, z), slope = lens->least_fallback;
  const double length =
      cts_setup_of(residual)->weight[0] * off_centre + slope * (1 + atan2(rho, z));
  if (!(distance > CTS_CAMERA_CENTRE)) return (point_rows){.value = {length, 0}};

  /* The length peaks straight behind the camera. Its slope along +x lets a solve leave there. */
  const bool on_axis = !(rho > CTS_CAMERA_CENTRE);
  const double a = on_axis ? 1 : x / rho, b = on_axis ? 0 : y / rho;
  const double across = on_axis ? 0 : length / rho;
  const double dlength_drho = slope * (z / distance) / distance;
  const double dlength_dz = -slope * (rho / distance) / distance;
  return (point_rows){
      {length * a, length * b},
      {{dlength_drho * a * a + across * b * b, (dlength_drho - across) * a * b, dlength_dz * a},
       {(dlength_drho - across) * a * b, dlength_drho * b * b + across * a * a, dlength_dz * b}}};
}

static void set_lane(const point_rows *rows, int lane, int free_count, cts_pixels *errors) {
  for (int axis = 0; axis < 2; ++axis) {
    cts_coordinate *c = axis == 0 ? &errors->u : &errors->v;
    c->value[lane] = rows->value[axis];
    c->dvalue_dpoint.x[lane] = rows->dr_dpoint[axis][0];
    c->dvalue_dpoint.y[lane] = rows->dr_dpoint[axis][1];
    c->dvalue_dpoint.z[lane] = rows->dr_dpoint[axis][2];
    for (int i = 0; i < free_count; ++i) c->dvalue_dintrinsic[i][lane] = 0;
  }
}

/* Returns false if the lane keeps its pixel error. Otherwise `rows`, which come in as zeros, hold
 * what replaces it. */
static bool find_rows(const cts_residual *residual, const cts_observations *seen, int lane,
                      const cts_pixels *errors, point_rows *rows) {
  const cts_lens *lens = cts_setup_of(residual)->settings;
  const bool valid = errors->valid[lane] != 0, in_frame = lens->corner_count > 0;
  const int corner = (seen->first_lane + lane) / seen->repeat;
  if (in_frame && corner >= lens->corner_count) return true;
  if (lens->outside == CTS_OUTSIDE_IS_MARKED) rows->value[0] = rows->value[1] = CTS_OUTSIDE_MARK;
  if (lens->outside != CTS_OUTSIDE_PULLS) return !valid;
  if (!valid && in_frame && cts_mismatches(residual)[corner]) return true;

  const double u = errors->u.value[lane], v = errors->v.value[lane], error2 = u * u + v * v;
  if (valid && error2 <= lens->least_fallback * lens->least_fallback) return false;
  *rows = fallback(residual, seen, lane);
  return !(valid && error2 <= rows->value[0] * rows->value[0] + rows->value[1] * rows->value[1]);
}

void CTS_KERNEL(cts_replace_outside)(const cts_residual *residual, const cts_observations *seen,
                                     int free_count, cts_pixels *errors) {
  for (int lane = 0; lane < LANES; ++lane) {
    point_rows rows = {0};
    if (find_rows(residual, seen, lane, errors, &rows)) set_lane(&rows, lane, free_count, errors);
  }
}
