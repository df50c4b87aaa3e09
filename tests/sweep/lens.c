#include "tests/sweep/lens.h"

/* No image circle reaches further from the axis; every lens drawn here is one to one within it. */
#define WIDEST_FISHEYE (100 * SWEEP_DEGREE)
#define WIDEST_PERSPECTIVE (75 * SWEEP_DEGREE)

enum { FX, FY, CX, CY, OWN };

static const struct {
  const char *name;
  double view_deg[2]; /* Across the image's width. */
  int own_count;
  int bending; /* The intrinsic that does most to shape the distortion. */
} models[] = {[CTS_CAMERA_PINHOLE] = {"pinhole", {25, 90}, 0, 0},
              [CTS_CAMERA_RADTAN] = {"radtan", {25, 105}, 5, OWN},
              [CTS_CAMERA_EQUIDISTANT] = {"equidistant", {70, 190}, 4, OWN},
              [CTS_CAMERA_DOUBLE_SPHERE] = {"double-sphere", {110, 190}, 2, OWN + 1},
              [CTS_CAMERA_EUCM] = {"eucm", {90, 190}, 2, OWN},
              [CTS_CAMERA_OMNI] = {"omni", {100, 190}, 1, OWN},
              [CTS_CAMERA_OMNI_RADTAN] = {"omni-radtan", {100, 190}, 5, OWN + 1},
              [CTS_CAMERA_FOV] = {"fov", {80, 150}, 1, OWN}};

int lens_intrinsic_count(cts_camera_model model) { return OWN + models[model].own_count; }

const char *lens_name(const sweep_lens *lens) { return models[lens->model].name; }

/* Where a ray at an angle to the axis meets the normalised image, before any radial-tangential
 * distortion. */
static double ideal_radius(const sweep_lens *lens, double sine, double cosine) {
  const double *k = lens->intrinsics + OWN;
  switch (lens->model) {
    case CTS_CAMERA_EQUIDISTANT: {
      const double angle = atan2(sine, cosine);
      const double a2 = angle * angle;
      return angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
    }
    case CTS_CAMERA_DOUBLE_SPHERE:
      return sine /
             (k[1] * sqrt(1 + 2 * k[0] * cosine + k[0] * k[0]) + (1 - k[1]) * (cosine + k[0]));
    case CTS_CAMERA_EUCM:
      return sine / (k[0] * sqrt(1 + (k[1] - 1) * sine * sine) + (1 - k[0]) * cosine);
    case CTS_CAMERA_OMNI:
    case CTS_CAMERA_OMNI_RADTAN:
      return sine / (cosine + k[0]);
    case CTS_CAMERA_FOV:
      return atan2(2 * tan(k[0] / 2) * sine, cosine) / k[0];
    default:
      return sine / cosine;
  }
}

static void distort(const double k1_k2_p1_p2[4], double k3, double m[2]) {
  const double *k = k1_k2_p1_p2;
  const double r2 = m[0] * m[0] + m[1] * m[1];
  const double gain = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k3)) + 2 * (k[2] * m[1] + k[3] * m[0]);
  m[0] = gain * m[0] + k[3] * r2;
  m[1] = gain * m[1] + k[2] * r2;
}

void lens_project(const sweep_lens *lens, sweep_vector point, double pixel[2]) {
  const double *k = lens->intrinsics;
  const sweep_vector ray = unit(point);
  const double sine = sqrt(ray.v[0] * ray.v[0] + ray.v[1] * ray.v[1]);
  const double stretch = sine > 0 ? ideal_radius(lens, sine, ray.v[2]) / sine : 0;
  double m[2] = {stretch * ray.v[0], stretch * ray.v[1]};
  if (lens->model == CTS_CAMERA_RADTAN) distort(k + OWN, k[OWN + 4], m);
  if (lens->model == CTS_CAMERA_OMNI_RADTAN) distort(k + OWN + 1, 0, m);
  pixel[0] = k[FX] * m[0] + k[CX];
  pixel[1] = k[FY] * m[1] + k[CY];
}

static double radius_at(const sweep_lens *lens, double angle) {
  double pixel[2];
  lens_project(lens, (sweep_vector){{sin(angle), 0, cos(angle)}}, pixel);
  return pixel[0] - lens->intrinsics[CX];
}

double lens_angle_at(const sweep_lens *lens, double radius_px) {
  const bool perspective = lens->model == CTS_CAMERA_PINHOLE || lens->model == CTS_CAMERA_RADTAN;
  double low = 0;
  double high = perspective ? WIDEST_PERSPECTIVE : WIDEST_FISHEYE;
  for (int halving = 0; halving < 30; halving++) {
    const double middle = (low + high) / 2;
    *(radius_at(lens, middle) < radius_px ? &low : &high) = middle;
  }
  return low;
}

double lens_reach(const sweep_lens *lens) {
  return lens_angle_at(lens, hypot(lens->width, lens->height) / 2);
}

double lens_magnification(const sweep_lens *lens) {
  const double small_angle = 1e-4;
  return radius_at(lens, small_angle) / small_angle;
}

/* A k2 over 0.45 k1^2 keeps the polynomial from folding. */
static void draw_distortion(sweep_random *random, double k1_k2_p1_p2[4]) {
  double *k = k1_k2_p1_p2;
  k[0] = draw_between(random, -0.35, 0.08);
  k[1] = k[0] * k[0] * draw_between(random, 0.8, 1.3);
  k[2] = draw_within(random, 1e-3);
  k[3] = draw_within(random, 1e-3);
}

static void draw_own_intrinsics(sweep_random *random, cts_camera_model model, double *k) {
  switch (model) {
    case CTS_CAMERA_RADTAN:
      draw_distortion(random, k);
      if (draw_chance(random, 0.3)) k[4] = draw_between(random, 0, 0.01);
      break;
    case CTS_CAMERA_EQUIDISTANT:
      for (int i = 0; i < 4; i++) k[i] = draw_within(random, 0.025 / pow(7, i));
      break;
    case CTS_CAMERA_DOUBLE_SPHERE:
      k[0] = draw_between(random, -0.28, 0.05);
      k[1] = draw_between(random, 0.52, 0.61);
      break;
    case CTS_CAMERA_EUCM:
      k[0] = draw_between(random, 0.55, 0.66);
      k[1] = draw_between(random, 0.95, 1.2);
      break;
    case CTS_CAMERA_OMNI:
      k[0] = draw_between(random, 0.9, 1.8);
      break;
    case CTS_CAMERA_OMNI_RADTAN:
      k[0] = draw_between(random, 1.1, 1.9);
      draw_distortion(random, k + 1);
      break;
    case CTS_CAMERA_FOV:
      k[0] = draw_between(random, 0.8, 1);
      break;
    default:
      break;
  }
}

static void magnify(sweep_lens *lens, double factor) {
  lens->intrinsics[FX] *= factor;
  lens->intrinsics[FY] *= factor;
}

static void draw_principal_point(sweep_random *random, sweep_lens *lens) {
  lens->intrinsics[CX] = lens->width * draw_between(random, 0.48, 0.52);
  lens->intrinsics[CY] = lens->height * draw_between(random, 0.48, 0.52);
}

sweep_lens lens_draw(sweep_random *random) {
  static const int sizes[][2] = {{320, 240},   {512, 512},  {640, 480},   {752, 480},
                                 {848, 800},   {1280, 720}, {1280, 1024}, {1920, 1080},
                                 {2448, 2048}, {3840, 2160}};
  /* Perspective lenses are the most common, and the only narrow ones. */
  static const cts_camera_model kinds[] = {
      CTS_CAMERA_PINHOLE,     CTS_CAMERA_PINHOLE,       CTS_CAMERA_RADTAN, CTS_CAMERA_RADTAN,
      CTS_CAMERA_RADTAN,      CTS_CAMERA_RADTAN,        CTS_CAMERA_EUCM,   CTS_CAMERA_EQUIDISTANT,
      CTS_CAMERA_EQUIDISTANT, CTS_CAMERA_DOUBLE_SPHERE, CTS_CAMERA_OMNI,   CTS_CAMERA_OMNI_RADTAN,
      CTS_CAMERA_FOV};
  const int *size = DRAW_ONE_OF(random, sizes);
  sweep_lens lens = {DRAW_ONE_OF(random, kinds), {1, 1}, size[0], size[1]};
  lens.intrinsics[FY] += draw_within(random, 0.003);
  draw_own_intrinsics(random, lens.model, lens.intrinsics + OWN);
  const double *view_deg = models[lens.model].view_deg;
  const double view = draw_between(random, view_deg[0], view_deg[1]) * SWEEP_DEGREE;
  magnify(&lens, lens.width / 2.0 / radius_at(&lens, view / 2));
  draw_principal_point(random, &lens);
  return lens;
}

double lens_view_deg(const sweep_lens *lens) {
  return 2 * lens_angle_at(lens, lens->width / 2.0) / SWEEP_DEGREE;
}

sweep_lens lens_draw_for_view(sweep_random *random, double view_deg) {
  /* Beyond the usual views of each kind, and further off centre. */
  const double margin_deg = 10;
  for (;;) {
    sweep_lens lens = lens_draw(random);
    const double *usual_deg = models[lens.model].view_deg;
    if (view_deg < usual_deg[0] - margin_deg || view_deg > usual_deg[1] + margin_deg) continue;
    if (lens.model == CTS_CAMERA_RADTAN) lens.intrinsics[OWN + 4] = 0;
    magnify(&lens, lens.width / 2.0 / radius_at(&lens, view_deg * SWEEP_DEGREE / 2));
    lens.intrinsics[CX] += draw_within(random, 0.03 * lens.width);
    lens.intrinsics[CY] += draw_within(random, 0.03 * lens.height);
    return lens;
  }
}

sweep_lens lens_draw_twin(sweep_random *random, const sweep_lens *lens) {
  sweep_lens twin = *lens;
  magnify(&twin, 1 + draw_within(random, 0.01));
  draw_principal_point(random, &twin);
  lens_bend(&twin, draw_within(random, 0.002));
  return twin;
}

/* Changes an intrinsic and keeps the magnification. */
static sweep_lens reshaped(const sweep_lens *lens, int intrinsic, double change) {
  sweep_lens other = *lens;
  other.intrinsics[intrinsic] += change;
  magnify(&other, lens_magnification(lens) / lens_magnification(&other));
  return other;
}

void lens_bend(sweep_lens *lens, double share) {
  if (lens->model == CTS_CAMERA_PINHOLE) return;
  const int bending = models[lens->model].bending;
  const double side = lens_angle_at(lens, lens->width / 2.0);
  const double trial = 1e-4;
  const sweep_lens tried = reshaped(lens, bending, trial);
  const double slope = (radius_at(&tried, side) / radius_at(lens, side) - 1) / trial;
  *lens = reshaped(lens, bending, share / slope);
}
