/* Choosing among the models that a probe holds: which extensions do the data ask for? */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_SELECTION_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_SELECTION_H

#include "toolkit/estimation/calibration/probe.h"

/** A model is the set of its free extensions: bit i for the extension of index i. */
typedef uint64_t tk_extension_set;
_Static_assert(MAX_EXTENSIONS <= 64, "a set must have a bit for each");

static inline tk_extension_set extension_bit(int index) { return (tk_extension_set)1 << index; }

typedef struct tk_selection {
  const tk_probe *probe;
  /** By how much the controls show variances to be too small; at least 1. The first three are for a
   *  mount's position, rotation and time offset, and the last, for all else, is their mean. */
  double inflations[4];
  int freedoms[MAX_EXTENSIONS]; /**< 0 for one that the probe lacks. */
  tk_extension_set significant;
  bool ran_out; /**< Of memory, at some time. All results are then void. */
} tk_selection;

/** The probe must have a covariance. Jitter in the stamps gives the time's inflation a floor. */
tk_selection selection_make(const tk_probe *probe, double least_time_inflation);

/** The inflation for an extension's unknowns. */
double selection_inflation(const tk_selection *s, int extension);

/** Writes each unknown's mean and variance under a model, and returns the chi-square of holding the
 *  other extensions. No variance is inflated. */
double selection_estimate(tk_selection *s, tk_extension_set model, double *means,
                          double *variances);

/** The same chi-square, for holding every extension at the value that it has now. */
double selection_present_misfit(tk_selection *s);

/** The variances with no extension free, not even one that the settings request. */
void selection_least_variances(tk_selection *s, double *variances);

/** How likely it is, from 0 to 1, that an extension which is not significant is needed all the
 * same. */
double selection_doubt(tk_selection *s, int extension);

#endif
