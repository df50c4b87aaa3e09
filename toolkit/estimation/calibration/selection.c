#include "toolkit/estimation/calibration/selection.h"

#include "toolkit/math/dense.h"

/* Chance passes for an extension once in a thousand times, as it does a Gaussian's 3.1 sigmas. */
#define SIGNIFICANCE_SIGMAS 3.1

/* A step's place was chosen to fit, which counts as more unknowns. */
enum { FREEDOMS_OF_A_PLACE = 2, ALL_CONTROLS = -1, NO_CONTROLS = -2, CONTROLS_AND_REQUESTED = -3 };

#define EVERY_EXTENSION (~(tk_extension_set)0)

/* Holds the extensions outside the model, and the controls of one part, or all or none of them. */
static double condition(tk_selection *s, tk_extension_set model, int controls, const double *from,
                        double *means, double *variances) {
  const tk_probe *probe = s->probe;
  bool held[MAX_UNKNOWNS_OF_PROBE];
  for (int i = 0; i < probe->count; i++) {
    const tk_unknown *u = &probe->unknowns[i];
    held[i] =
        u->extension >= 0 ? !(model & extension_bit(u->extension)) : u->extension == ALWAYS_HELD;
    if (u->extension == CONTROL)
      held[i] = controls < 0 ? controls != NO_CONTROLS : controls == (int)u->part;
    if (u->extension == REQUESTED) held[i] = controls == CONTROLS_AND_REQUESTED;
  }
  double chi_square = 0;
  if (!dense_condition(probe->count, from, probe->covariance, held, &chi_square, means, variances))
    s->ran_out = true;
  return chi_square;
}

double selection_estimate(tk_selection *s, tk_extension_set model, double *means,
                          double *variances) {
  return condition(s, model, ALL_CONTROLS, s->probe->mean, means, variances);
}

void selection_least_variances(tk_selection *s, double *variances) {
  double means[MAX_UNKNOWNS_OF_PROBE];
  condition(s, 0, CONTROLS_AND_REQUESTED, s->probe->mean, means, variances);
}

double selection_present_misfit(tk_selection *s) {
  double changes[MAX_UNKNOWNS_OF_PROBE];
  for (int i = 0; i < s->probe->count; i++) {
    const tk_unknown *u = &s->probe->unknowns[i];
    changes[i] = s->probe->mean[i] - (u->value ? *u->value - u->origin : 0);
  }
  return condition(s, 0, ALL_CONTROLS, changes, NULL, NULL);
}

static void find_inflations(tk_selection *s) {
  const double *mean = s->probe->mean;
  const double base = condition(s, EVERY_EXTENSION, NO_CONTROLS, mean, NULL, NULL);
  for (int part = 0; part < 4; part++) {
    double count = 0;
    for (const tk_unknown *u = s->probe->unknowns; u < s->probe->unknowns + s->probe->count; u++) {
      count += u->extension == CONTROL && (part == 3 || (int)u->part == part);
    }
    const double chi_square =
        condition(s, EVERY_EXTENSION, part == 3 ? ALL_CONTROLS : part, mean, NULL, NULL);
    s->inflations[part] = fmax((chi_square - base) / count, 1);
  }
}

/* Each shows mostly in one part of the pose. Since that part has few controls, the others count
 * too. */
double selection_inflation(const tk_selection *s, int extension) {
  static const int parts[EXTENSION_KIND_COUNT] = {[EXTENSION_GYRO_SCALE] = PARAMETER_ROTATION,
                                                  [EXTENSION_ACCEL_SCALE] = PARAMETER_POSITION,
                                                  [EXTENSION_LINE_DELAY] = PARAMETER_TIME_OFFSET,
                                                  [EXTENSION_INTRINSICS] = PARAMETER_ROTATION,
                                                  [EXTENSION_TARGET_SCALE] = PARAMETER_POSITION,
                                                  [EXTENSION_TARGET_ASPECT] = PARAMETER_ROTATION,
                                                  [EXTENSION_TAG_SIZE] = PARAMETER_ROTATION,
                                                  [EXTENSION_CLOCK_DRIFT] = PARAMETER_TIME_OFFSET,
                                                  [EXTENSION_CLOCK_STEP] = PARAMETER_TIME_OFFSET};
  const double own = s->inflations[parts[extension_kind(extension)]];
  return fmax(own, sqrt(own * s->inflations[3]));
}

/* What an extension must gain, by Wilson and Hilferty's approximation of the chi-square. */
static double price(const tk_selection *s, int extension) {
  const bool is_step = extension_kind(extension) == EXTENSION_CLOCK_STEP;
  const double n = s->freedoms[extension] + (is_step ? FREEDOMS_OF_A_PLACE : 0);
  return n * pow(1 - 2 / (9 * n) + SIGNIFICANCE_SIGMAS * sqrt(2 / (9 * n)), 3);
}

/* The less, the better the model. */
static double score(tk_selection *s, tk_extension_set model) {
  double sum = selection_estimate(s, model, NULL, NULL);
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    if (model & extension_bit(i)) sum += selection_inflation(s, i) * price(s, i);
  }
  return sum;
}

/* Frees or holds one extension at a time, the best first, while that helps. Returns the score. */
static double improve(tk_selection *s, tk_extension_set *model) {
  for (double least = score(s, *model);;) {
    const tk_extension_set from = *model;
    for (int i = 0; i < MAX_EXTENSIONS; i++) {
      const double tried = s->freedoms[i] ? score(s, from ^ extension_bit(i)) : INFINITY;
      if (!(tried < least)) continue;
      least = tried;
      *model = from ^ extension_bit(i);
    }
    if (*model == from) return least;
  }
}

/* One extension can pass for another, so the search starts both from none and from all. */
tk_selection selection_make(const tk_probe *probe, double least_time_inflation) {
  tk_selection s = {.probe = probe};
  tk_extension_set from_all = 0;
  for (const tk_unknown *u = probe->unknowns; u < probe->unknowns + probe->count; u++) {
    if (u->extension < 0) continue;
    s.freedoms[u->extension]++;
    from_all |= extension_bit(u->extension);
  }
  find_inflations(&s);
  s.inflations[PARAMETER_TIME_OFFSET] =
      fmax(s.inflations[PARAMETER_TIME_OFFSET], least_time_inflation);
  if (improve(&s, &from_all) < improve(&s, &s.significant)) s.significant = from_all;
  return s;
}

double selection_doubt(tk_selection *s, int extension) {
  const double excess =
      score(s, s->significant | extension_bit(extension)) - score(s, s->significant);
  return 1 / (1 + exp(excess / selection_inflation(s, extension) / 2));
}
