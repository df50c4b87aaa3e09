/* Every model scales a point's x and y by a factor s(rho^2, z), where rho^2 = x^2 + y^2; may then
 * distort the result; and applies the focal lengths and the principal point. */
#ifndef CTS_CAMERA_MODELS_H
#define CTS_CAMERA_MODELS_H

#include "cost_functions/camera/fold.h"
#include "cost_functions/camera/project.h"
#include "cost_functions/lie/series.h"

/* The valid region ends this many focal lengths out in the image, before numbers overflow. */
#define CTS_MAX_IMAGE_RADIUS 1e6

/* The factor and its derivatives. */
typedef struct lens_factor {
  lanes s;
  lanes ds_drho_over_rho;
  lanes ds_dz;        /* Negative wherever the image radius still grows with the angle. */
  lanes ds_dextra[4]; /* By the intrinsics from FIRST_EXTRA on. */
  int extra_count;
  mask folded; /* Past a turning point of the image radius that ds_dz does not show. */
} lens_factor;

/* Where 1 + c[0] x + ... is not positive all the way from 0 to x. */
CTS_INLINE mask past_fold(const double *c, int degree, lanes x) {
  /* Without its positive terms the polynomial can only fall, and that settles most points. */
  lanes bound = splat(0);
  for (int i = degree - 1; i >= 0; --i) bound = (bound + (c[i] < 0 ? c[i] : 0)) * x;
  mask folded = (mask)(bound <= -1);
  if (!mask_any(folded)) return folded;
  for (int lane = 0; lane < LANES; ++lane) {
    if (folded[lane] && cts_stays_positive(c, degree, x[lane])) folded[lane] = 0;
  }
  return folded;
}

/* Scaling a point scales s inversely, so rho ds/drho + z ds/dz = -s. On the axis this cancels
 * badly, but there it is multiplied by x^2, x y or y^2. */
CTS_INLINE lanes radial_derivative(lanes s, lanes ds_dz, lanes rho2, lanes z) {
  return -(s + z * ds_dz) / (rho2 + CTS_TINY);
}

CTS_INLINE lens_factor pinhole(lanes z) {
  const lanes s = 1 / z;
  return (lens_factor){.s = s, .ds_dz = -s * s};
}

/* The extended unified model, with its derivatives by alpha and beta. */
CTS_INLINE lens_factor unified(double alpha, double beta, lanes rho2, lanes z) {
  const lanes d = lanes_sqrt(beta * rho2 + z * z);
  const lanes s = 1 / (alpha * d + (1 - alpha) * z);
  const lanes ds_ddivisor = -s * s;
  const lanes ds_dd_over_d = ds_ddivisor * (alpha / d);
  return (lens_factor){.s = s,
                       .ds_drho_over_rho = beta * ds_dd_over_d,
                       .ds_dz = z * ds_dd_over_d + (1 - alpha) * ds_ddivisor,
                       .ds_dextra = {(d - z) * ds_ddivisor, 0.5 * rho2 * ds_dd_over_d},
                       .extra_count = 2};
}

/* Chains a factor that was evaluated at z + xi |point|, and puts xi first among its intrinsics. */
CTS_INLINE lens_factor behind_sphere(lens_factor inner, double xi, lanes distance, lanes z,
                                     int extra_count) {
  const lanes shift = inner.ds_dz * (xi / distance);
  return (lens_factor){.s = inner.s,
                       .ds_drho_over_rho = inner.ds_drho_over_rho + shift,
                       .ds_dz = inner.ds_dz + shift * z,
                       .ds_dextra = {inner.ds_dz * distance, inner.ds_dextra[0]},
                       .extra_count = extra_count};
}

CTS_INLINE lens_factor omni(double xi, lanes rho2, lanes z) {
  const lanes distance = lanes_sqrt(rho2 + z * z);
  return behind_sphere(pinhole(z + xi * distance), xi, distance, z, 1);
}

CTS_INLINE lens_factor double_sphere(double xi, double alpha, lanes rho2, lanes z) {
  const lanes distance = lanes_sqrt(rho2 + z * z);
  return behind_sphere(unified(alpha, 1, rho2, z + xi * distance), xi, distance, z, 2);
}

CTS_INLINE lens_factor equidistant(const double k[4], lanes rho2, lanes z) {
  const double slope[4] = {3 * k[0], 5 * k[1], 7 * k[2], 9 * k[3]};
  const lanes ratio = atan2_ratio(rho2, z, 3);
  const lanes angle2 = ratio * ratio * rho2;
  lens_factor f = {.s = ratio * (1 + angle2 * polynomial(k, 1, 4, angle2)),
                   .ds_dz = -(1 + angle2 * polynomial(slope, 1, 4, angle2)) / (rho2 + z * z),
                   .extra_count = 4,
                   .folded = past_fold(slope, 4, angle2)};
  f.ds_drho_over_rho = radial_derivative(f.s, f.ds_dz, rho2, z);
  for (int i = 0; i < 4; ++i) f.ds_dextra[i] = (i == 0 ? ratio : f.ds_dextra[i - 1]) * angle2;
  return f;
}

CTS_INLINE lens_factor field_of_view(double w, lanes rho2, lanes z) {
  const double t = 2 * tan(w / 2);
  const lanes inv_norm2 = 1 / (t * t * rho2 + z * z);
  lens_factor f = {
      .s = t / w * atan2_ratio(t * t * rho2, z, 3), .ds_dz = -t / w * inv_norm2, .extra_count = 1};
  f.ds_drho_over_rho = radial_derivative(f.s, f.ds_dz, rho2, z);
  f.ds_dextra[0] = ((1 + t * t / 4) * z * inv_norm2 - f.s) * (1 / w);
  return f;
}

/* Fills in the coordinates (x s, y s), and the valid region. */
CTS_INLINE void scale_point(lens_factor f, vec3 p, lanes rho2, bool with_intrinsics,
                            cts_pixels *out) {
  const lanes norm2 = rho2 + p.z * p.z;
  out->valid = (mask)(f.s > 0) & (mask)(f.ds_dz < 0) & ~f.folded &
               (mask)(norm2 > CTS_CAMERA_CENTRE * CTS_CAMERA_CENTRE) &
               (mask)(f.s * f.s * norm2 < CTS_MAX_IMAGE_RADIUS * CTS_MAX_IMAGE_RADIUS);
  const vec3 ds = {f.ds_drho_over_rho * p.x, f.ds_drho_over_rho * p.y, f.ds_dz};
  out->u.value = p.x * f.s;
  out->v.value = p.y * f.s;
  out->u.dvalue_dpoint = (vec3){p.x * ds.x + f.s, p.x * ds.y, p.x * ds.z};
  out->v.dvalue_dpoint = (vec3){p.y * ds.x, p.y * ds.y + f.s, p.y * ds.z};
  for (int i = 0; with_intrinsics && i < f.extra_count; ++i) {
    out->u.dvalue_dintrinsic[FIRST_EXTRA + i] = p.x * f.ds_dextra[i];
    out->v.dvalue_dintrinsic[FIRST_EXTRA + i] = p.y * f.ds_dextra[i];
  }
}

/* Where r n(r^2) / d(r^2) has passed a pole or stopped growing; n and d are cubics that begin with
 * 1. The numerator of its slope has the terms (1 + 2 i - 2 j) n_i d_j r^(2 i + 2 j). */
CTS_INLINE mask past_rational_fold(const double n[4], const double d[4], lanes r2) {
  double slope[1 + CTS_MAX_FOLD_DEGREE] = {0};
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) slope[i + j] += (1 + 2 * (i - j)) * n[i] * d[j];
  }
  return past_fold(d + 1, 3, r2) | past_fold(slope + 1, CTS_MAX_FOLD_DEGREE, r2);
}

/* Radial-tangential distortion, by the first `count` of k1, k2, p1, p2, k3, k4, k5 and k6: 4, 5 or
 * all 8. They begin at `first`. */
CTS_INLINE void distort(const double *intrinsics, int first, int count, bool with_intrinsics,
                        cts_pixels *out) {
  const double *c = intrinsics + first;
  const double k1 = c[0], k2 = c[1], p1 = c[2], p2 = c[3], k3 = count > 4 ? c[4] : 0;
  cts_coordinate *u = &out->u, *v = &out->v;
  const lanes x = u->value, y = v->value;
  const lanes r2 = x * x + y * y, xy2 = 2 * x * y;
  lanes gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
  lanes dgain_dr2 = k1 + r2 * (2 * k2 + r2 * (3 * k3));
  lanes dgain_dk1 = r2;
  if (count > 5) {
    const double k4 = c[5], k5 = c[6], k6 = c[7];
    const lanes inverse = 1 / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
    gain *= inverse;
    dgain_dr2 = (dgain_dr2 - gain * (k4 + r2 * (2 * k5 + r2 * (3 * k6)))) * inverse;
    dgain_dk1 *= inverse;
    out->valid &=
        ~past_rational_fold((const double[]){1, k1, k2, k3}, (const double[]){1, k4, k5, k6}, r2);
  } else {
    out->valid &= ~past_fold((const double[]){3 * k1, 5 * k2, 7 * k3}, 3, r2);
  }

  const lanes du_dp2 = r2 + 2 * x * x, dv_dp1 = r2 + 2 * y * y;
  u->value = x * gain + p1 * xy2 + p2 * du_dp2;
  v->value = y * gain + p1 * dv_dp1 + p2 * xy2;

  const lanes du_dx = gain + 2 * x * x * dgain_dr2 + 2 * p1 * y + 6 * p2 * x;
  const lanes dv_dy = gain + 2 * y * y * dgain_dr2 + 6 * p1 * y + 2 * p2 * x;
  const lanes du_dy = xy2 * dgain_dr2 + 2 * p1 * x + 2 * p2 * y;
  const vec3 dx = u->dvalue_dpoint, dy = v->dvalue_dpoint;
  u->dvalue_dpoint = vec3_add_scaled(vec3_scale(du_dx, dx), du_dy, dy);
  v->dvalue_dpoint = vec3_add_scaled(vec3_scale(dv_dy, dy), du_dy, dx);
  if (!with_intrinsics) return;

  for (int i = FIRST_EXTRA; i < first; ++i) {
    const lanes dx_dextra = u->dvalue_dintrinsic[i], dy_dextra = v->dvalue_dintrinsic[i];
    u->dvalue_dintrinsic[i] = du_dx * dx_dextra + du_dy * dy_dextra;
    v->dvalue_dintrinsic[i] = dv_dy * dy_dextra + du_dy * dx_dextra;
  }
  const lanes du_dk1 = x * dgain_dk1, dv_dk1 = y * dgain_dk1;
  const lanes du_dk4 = -gain * du_dk1, dv_dk4 = -gain * dv_dk1;
  const lanes du_dc[] = {du_dk1,           du_dk1 * r2, xy2,         du_dp2,
                         du_dk1 * r2 * r2, du_dk4,      du_dk4 * r2, du_dk4 * r2 * r2};
  const lanes dv_dc[] = {dv_dk1,           dv_dk1 * r2, dv_dp1,      xy2,
                         dv_dk1 * r2 * r2, dv_dk4,      dv_dk4 * r2, dv_dk4 * r2 * r2};
  for (int i = 0; i < count; ++i) {
    u->dvalue_dintrinsic[first + i] = du_dc[i];
    v->dvalue_dintrinsic[first + i] = dv_dc[i];
  }
}

/* Takes u (axis 0) or v (axis 1) from focal lengths to pixels, times `weight`. */
CTS_INLINE void to_pixels(const double *intrinsics, double weight, int count, int axis,
                          bool with_intrinsics, cts_coordinate *c) {
  const lanes focal = splat(weight * intrinsics[FX + axis]);
  if (with_intrinsics) {
    c->dvalue_dintrinsic[FX + axis] = weight * c->value;
    c->dvalue_dintrinsic[CX + axis] = splat(weight);
    c->dvalue_dintrinsic[FY - axis] = c->dvalue_dintrinsic[CY - axis] = splat(0);
    for (int i = FIRST_EXTRA; i < count; ++i) c->dvalue_dintrinsic[i] *= focal;
  }
  c->value = focal * c->value + weight * intrinsics[CX + axis];
  c->dvalue_dpoint = vec3_scale(focal, c->dvalue_dpoint);
}

CTS_INLINE lens_factor factor_of(cts_camera_model model, const double *extra, lanes rho2, lanes z) {
  if (model == CTS_CAMERA_EQUIDISTANT) return equidistant(extra, rho2, z);
  if (model == CTS_CAMERA_DOUBLE_SPHERE) return double_sphere(extra[0], extra[1], rho2, z);
  if (model == CTS_CAMERA_EUCM) return unified(extra[0], extra[1], rho2, z);
  if (model == CTS_CAMERA_OMNI || model == CTS_CAMERA_OMNI_RADTAN) return omni(extra[0], rho2, z);
  if (model == CTS_CAMERA_FOV) return field_of_view(extra[0], rho2, z);
  return pinhole(z);
}

CTS_INLINE int distortion_count(cts_camera_model model) {
  if (model == CTS_CAMERA_OMNI_RADTAN) return 4;
  if (model == CTS_CAMERA_RADTAN) return 5;
  return model == CTS_CAMERA_RATIONAL ? 8 : 0;
}

CTS_INLINE void project_with_model(cts_camera_model model, const double *restrict intrinsics,
                                   double weight, const vec3 *restrict points, int count,
                                   bool with_intrinsics, cts_pixels *restrict pixels) {
  const int coefficients = distortion_count(model);
  for (int i = 0; i < count; ++i) {
    const vec3 p = points[i];
    const lanes rho2 = p.x * p.x + p.y * p.y;
    const lens_factor f = factor_of(model, intrinsics + FIRST_EXTRA, rho2, p.z);
    const int extra_end = FIRST_EXTRA + f.extra_count;
    const int end = extra_end + coefficients;
    scale_point(f, p, rho2, with_intrinsics, &pixels[i]);
    if (coefficients) distort(intrinsics, extra_end, coefficients, with_intrinsics, &pixels[i]);
    to_pixels(intrinsics, weight, end, 0, with_intrinsics, &pixels[i].u);
    to_pixels(intrinsics, weight, end, 1, with_intrinsics, &pixels[i].v);
  }
}

#endif
