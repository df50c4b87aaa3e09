#include "toolkit/estimation/lenses/models.h"

#include <string.h>

/* The priors' sigmas. A long lens has large coefficients, since its radii are small. */
#define FOCAL_PRIOR_SHARE 2.0
#define CENTRE_PRIOR_SHARE 0.25 /* Of the diagonal. */
#define SHAPE_PRIOR 0.7
#define DENOMINATOR_PRIOR 2.0
#define COEFFICIENT_PRIOR 30.0

static const struct {
  int start_count;
  int shapes; /* The own intrinsics before any polynomial's coefficients. */
  double starts[MAX_LENS_STARTS][2];
  double ranges[2][2];
} models[] = {[CTS_CAMERA_PINHOLE] = {.start_count = 1},
              [CTS_CAMERA_RADTAN] = {.start_count = 1},
              [CTS_CAMERA_EQUIDISTANT] = {.start_count = 1},
              [CTS_CAMERA_DOUBLE_SPHERE] =
                  {5,
                   2,
                   {{-0.2, 0.57}, {-0.35, 0.53}, {0.02, 0.62}, {0.3, 0.67}, {0.7, 0.7}},
                   {{-0.99, INFINITY}, {0, 1}}},
              [CTS_CAMERA_EUCM] = {1, 2, {{0.6, 1}}, {{0, 1}, {1e-3, INFINITY}}},
              [CTS_CAMERA_OMNI] = {1, 1, {{1}}, {{0, INFINITY}}},
              [CTS_CAMERA_OMNI_RADTAN] = {5, 1, {{1.5}, {0.7}, {1.1}, {2}, {2.8}}, {{0, INFINITY}}},
              [CTS_CAMERA_FOV] = {1, 1, {{0.9}}, {{1e-3, 3.1}}},
              [CTS_CAMERA_RATIONAL] = {.start_count = 1}};

int lens_start_count(cts_camera_model model) { return models[model].start_count; }

tk_camera lens_start(cts_camera_model model, int start, const tk_camera *like) {
  tk_camera camera = *like;
  double *own = camera.intrinsics + FIRST_OWN_INTRINSIC;
  if (model == like->model && models[model].start_count == 1) return camera;
  camera.model = model;
  memset(own, 0, (CTS_MAX_INTRINSICS - FIRST_OWN_INTRINSIC) * sizeof *own);
  memcpy(own, models[model].starts[start], (size_t)models[model].shapes * sizeof *own);
  double wanted[2];
  double got[2];
  camera_magnification(like, wanted);
  camera_magnification(&camera, got);
  for (int k = 0; k < 2; k++) camera.intrinsics[k] *= wanted[k] / got[k];
  return camera;
}

double lens_prior_sigma(const tk_camera *start, int intrinsic) {
  enum { FIRST_OF_DENOMINATOR = 5 };
  if (intrinsic < 2) return FOCAL_PRIOR_SHARE * fabs(start->intrinsics[intrinsic]);
  if (intrinsic < FIRST_OWN_INTRINSIC) return CENTRE_PRIOR_SHARE * camera_diagonal(start);
  const int own = intrinsic - FIRST_OWN_INTRINSIC;
  /* A rational lens's denominator can otherwise cancel its numerator at any size. */
  const bool is_denominator = start->model == CTS_CAMERA_RATIONAL && own >= FIRST_OF_DENOMINATOR;
  if (is_denominator) return DENOMINATOR_PRIOR;
  return own < models[start->model].shapes ? SHAPE_PRIOR : COEFFICIENT_PRIOR;
}

const double *lens_range(cts_camera_model model, int intrinsic) {
  const int own = intrinsic - FIRST_OWN_INTRINSIC;
  return own >= 0 && own < models[model].shapes ? models[model].ranges[own] : NULL;
}
