/* Every model scales a point's x and y by a factor s(rho^2, z), where rho^2 = x^2 + y^2; may then
 * distort the result; and applies the focal lengths and the principal point. */
#ifndef CTS_CAMERA_MODELS_H
#define CTS_CAMERA_MODELS_H

#include "cost_functions/camera/fold.h"
#include "cost_functions/camera/project.h"
#include "cost_functions/lie/series.h"

/* The factor and its derivatives. */
typedef struct lens_factor {
  lanes s;
  lanes by_rho;    /* ds/drho, over rho. */
  lanes by_z;      /* Negative wherever the image radius still grows with the angle. */
  lanes by_own[4]; /* By the model's own intrinsics. */
  int own_count;
  mask folded; /* Past a turning point of the image radius that by_z does not show. */
} lens_factor;

/* Where 1 + c[0] x + ... is not positive all the way from 0 to x. */
CTS_INLINE mask past_fold(const double c[CTS_FOLD_DEGREE], lanes x) {
  /* Without its positive terms the polynomial can only fall, and that settles most points. */
  lanes bound = splat(0);
  for (int i = CTS_FOLD_DEGREE - 1; i >= 0; --i) bound = (bound + (c[i] < 0 ? c[i] : 0)) * x;
  mask folded = (mask)(bound <= -1);
  if (!mask_any(folded)) return folded;
  for (int lane = 0; lane < LANES; ++lane) {
    if (folded[lane] && cts_stays_positive(c, x[lane])) folded[lane] = 0;
  }
  return folded;
}

/* Scaling a point scales s inversely, so rho ds/drho + z ds/dz = -s. On the axis this cancels
 * badly, but there it is multiplied by x^2, x y or y^2. */
CTS_INLINE lanes by_rho_from_by_z(lanes s, lanes by_z, lanes rho2, lanes z) {
  return -(s + z * by_z) / (rho2 + CTS_TINY);
}

CTS_INLINE lens_factor pinhole(lanes z) {
  const lanes s = 1 / z;
  return (lens_factor){.s = s, .by_z = -s * s};
}

/* The extended unified model, with its derivatives by alpha and beta. */
CTS_INLINE lens_factor unified(double alpha, double beta, lanes rho2, lanes z) {
  const lanes d = lanes_sqrt(beta * rho2 + z * z);
  const lanes s = 1 / (alpha * d + (1 - alpha) * z);
  const lanes by_divisor = -s * s;
  const lanes by_d_over_d = by_divisor * (alpha / d);
  return (lens_factor){.s = s,
                       .by_rho = beta * by_d_over_d,
                       .by_z = z * by_d_over_d + (1 - alpha) * by_divisor,
                       .by_own = {(d - z) * by_divisor, 0.5 * rho2 * by_d_over_d},
                       .own_count = 2};
}

/* Chains a factor that was evaluated at z + xi |point|, and puts xi first among its intrinsics. */
CTS_INLINE lens_factor behind_sphere(lens_factor inner, double xi, lanes distance, lanes z,
                                     int own_count) {
  const lanes shift = inner.by_z * (xi / distance);
  return (lens_factor){.s = inner.s,
                       .by_rho = inner.by_rho + shift,
                       .by_z = inner.by_z + shift * z,
                       .by_own = {inner.by_z * distance, inner.by_own[0]},
                       .own_count = own_count};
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
  const double slope[CTS_FOLD_DEGREE] = {3 * k[0], 5 * k[1], 7 * k[2], 9 * k[3]};
  const lanes ratio = atan2_ratio(rho2, z, 3);
  const lanes angle2 = ratio * ratio * rho2;
  lens_factor f = {.s = ratio * (1 + angle2 * polynomial(k, 1, 4, angle2)),
                   .by_z = -(1 + angle2 * polynomial(slope, 1, 4, angle2)) / (rho2 + z * z),
                   .own_count = 4,
                   .folded = past_fold(slope, angle2)};
  f.by_rho = by_rho_from_by_z(f.s, f.by_z, rho2, z);
  for (int i = 0; i < 4; ++i) f.by_own[i] = (i == 0 ? ratio : f.by_own[i - 1]) * angle2;
  return f;
}

CTS_INLINE lens_factor field_of_view(double w, lanes rho2, lanes z) {
  const double t = 2 * tan(w / 2);
  const lanes per_norm2 = 1 / (t * t * rho2 + z * z);
  lens_factor f = {
      .s = t / w * atan2_ratio(t * t * rho2, z, 3), .by_z = -t / w * per_norm2, .own_count = 1};
  f.by_rho = by_rho_from_by_z(f.s, f.by_z, rho2, z);
  f.by_own[0] = ((1 + t * t / 4) * z * per_norm2 - f.s) * (1 / w);
  return f;
}

/* Fills in the coordinates (x s, y s), and the valid region. That stops short of points at the
 * centre, or a million focal lengths out in the image, where numbers could overflow. */
CTS_INLINE void scale_point(lens_factor f, vec3 p, lanes rho2, bool by_intrinsics,
                            cts_pixels *out) {
  const lanes norm2 = rho2 + p.z * p.z;
  out->valid = (mask)(f.s > 0) & (mask)(f.by_z < 0) & ~f.folded &
               (mask)(norm2 > CTS_CAMERA_CENTRE * CTS_CAMERA_CENTRE) &
               (mask)(f.s * f.s * norm2 < 1e12);
  const vec3 ds = {f.by_rho * p.x, f.by_rho * p.y, f.by_z};
  out->u.value = p.x * f.s;
  out->v.value = p.y * f.s;
  out->u.by_point = (vec3){p.x * ds.x + f.s, p.x * ds.y, p.x * ds.z};
  out->v.by_point = (vec3){p.y * ds.x, p.y * ds.y + f.s, p.y * ds.z};
  for (int i = 0; by_intrinsics && i < f.own_count; ++i) {
    out->u.by_intrinsic[FIRST_EXTRA + i] = p.x * f.by_own[i];
    out->v.by_intrinsic[FIRST_EXTRA + i] = p.y * f.by_own[i];
  }
}

/* Radial-tangential distortion. Its k1, k2, p1, p2 and, if `has_k3`, k3 begin at `first`. */
CTS_INLINE void distort(const double *intrinsics, int first, bool has_k3, bool by_intrinsics,
                        cts_pixels *out) {
  const double *c = intrinsics + first;
  const double k1 = c[0], k2 = c[1], p1 = c[2], p2 = c[3], k3 = has_k3 ? c[4] : 0;
  cts_coordinate *u = &out->u, *v = &out->v;
  const lanes x = u->value, y = v->value;
  const lanes r2 = x * x + y * y, xy2 = 2 * x * y;
  const lanes gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
  const lanes gain_by_r2 = k1 + r2 * (2 * k2 + r2 * (3 * k3));
  out->valid &= ~past_fold((const double[]){3 * k1, 5 * k2, 7 * k3, 0}, r2);

  const lanes u_by_p2 = r2 + 2 * x * x, v_by_p1 = r2 + 2 * y * y;
  u->value = x * gain + p1 * xy2 + p2 * u_by_p2;
  v->value = y * gain + p1 * v_by_p1 + p2 * xy2;

  const lanes u_by_x = gain + 2 * x * x * gain_by_r2 + 2 * p1 * y + 6 * p2 * x;
  const lanes v_by_y = gain + 2 * y * y * gain_by_r2 + 6 * p1 * y + 2 * p2 * x;
  const lanes across = xy2 * gain_by_r2 + 2 * p1 * x + 2 * p2 * y;
  const vec3 dx = u->by_point, dy = v->by_point;
  u->by_point = vec3_add_scaled(vec3_scale(u_by_x, dx), across, dy);
  v->by_point = vec3_add_scaled(vec3_scale(v_by_y, dy), across, dx);
  if (!by_intrinsics) return;

  for (int i = FIRST_EXTRA; i < first; ++i) {
    const lanes x_by_own = u->by_intrinsic[i], y_by_own = v->by_intrinsic[i];
    u->by_intrinsic[i] = u_by_x * x_by_own + across * y_by_own;
    v->by_intrinsic[i] = v_by_y * y_by_own + across * x_by_own;
  }
  const lanes u_by[] = {x * r2, x * r2 * r2, xy2, u_by_p2, x * r2 * r2 * r2};
  const lanes v_by[] = {y * r2, y * r2 * r2, v_by_p1, xy2, y * r2 * r2 * r2};
  for (int i = 0; i < 4 + has_k3; ++i) {
    u->by_intrinsic[first + i] = u_by[i];
    v->by_intrinsic[first + i] = v_by[i];
  }
}

/* Takes u (axis 0) or v (axis 1) from focal lengths to pixels, times `weight`. */
CTS_INLINE void to_pixels(const double *intrinsics, double weight, int count, int axis,
                          bool by_intrinsics, cts_coordinate *c) {
  const lanes focal = splat(weight * intrinsics[FX + axis]);
  if (by_intrinsics) {
    c->by_intrinsic[FX + axis] = weight * c->value;
    c->by_intrinsic[CX + axis] = splat(weight);
    c->by_intrinsic[FY - axis] = c->by_intrinsic[CY - axis] = splat(0);
    for (int i = FIRST_EXTRA; i < count; ++i) c->by_intrinsic[i] *= focal;
  }
  c->value = focal * c->value + weight * intrinsics[CX + axis];
  c->by_point = vec3_scale(focal, c->by_point);
}

CTS_INLINE lens_factor factor_of(cts_camera_model model, const double *own, lanes rho2, lanes z) {
  if (model == CTS_CAMERA_EQUIDISTANT) return equidistant(own, rho2, z);
  if (model == CTS_CAMERA_DOUBLE_SPHERE) return double_sphere(own[0], own[1], rho2, z);
  if (model == CTS_CAMERA_EUCM) return unified(own[0], own[1], rho2, z);
  if (model == CTS_CAMERA_OMNI || model == CTS_CAMERA_OMNI_RADTAN) return omni(own[0], rho2, z);
  if (model == CTS_CAMERA_FOV) return field_of_view(own[0], rho2, z);
  return pinhole(z);
}

CTS_INLINE void project_by_model(cts_camera_model model, const double *restrict intrinsics,
                                 double weight, const vec3 *restrict points, int count,
                                 bool by_intrinsics, cts_pixels *restrict pixels) {
  const bool has_k3 = model == CTS_CAMERA_RADTAN;
  const bool distorts = has_k3 || model == CTS_CAMERA_OMNI_RADTAN;
  for (int i = 0; i < count; ++i) {
    const vec3 p = points[i];
    const lanes rho2 = p.x * p.x + p.y * p.y;
    const lens_factor f = factor_of(model, intrinsics + FIRST_EXTRA, rho2, p.z);
    const int own_end = FIRST_EXTRA + f.own_count;
    const int end = own_end + (distorts ? 4 + has_k3 : 0);
    scale_point(f, p, rho2, by_intrinsics, &pixels[i]);
    if (distorts) distort(intrinsics, own_end, has_k3, by_intrinsics, &pixels[i]);
    to_pixels(intrinsics, weight, end, 0, by_intrinsics, &pixels[i].u);
    to_pixels(intrinsics, weight, end, 1, by_intrinsics, &pixels[i].v);
  }
}

#endif
