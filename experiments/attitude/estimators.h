/* Two estimators of a flight's attitude. Each writes one estimate for every sample. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_ESTIMATORS_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_ESTIMATORS_H

#include "experiments/attitude/flight.h"

/** A multiplicative extended Kalman filter. */
void estimate_by_filter(const flight *f, const belief *start, attitude *estimates);

/** A first guess, from the flight's prior and its measurements. */
void guess_by_spline(const flight *f, attitude *estimates);

/** Turns that guess into the batch estimate on an SO(3) spline. */
void estimate_by_spline(const flight *f, int order, attitude *estimates);

#endif
