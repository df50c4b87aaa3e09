/* The simulated spacecraft of Sommer, Forbes, Siegwart and Furgale, section IV.C, and the
 * estimators of its attitude. */
#ifndef CTSPLINE_EXPERIMENTS_ATTITUDE_FLIGHT_H
#define CTSPLINE_EXPERIMENTS_ATTITUDE_FLIGHT_H

#include "experiments/common/experiment.h"

#define GYRO_SIGMA 3e-7     /* rad/s */
#define BIAS_DENSITY 3e-10  /* rad/s^2/sqrt(Hz) */
#define TORQUE_DENSITY 1e-6 /* N m/sqrt(Hz) */

enum { STEPS_PER_SECOND = 10 };

/** The principal moments [kg m^2]. */
extern const double inertia[3];

/** Zeros stand for the paper's usual values, which flight_simulate fills in. */
typedef struct scenario {
  bool gyro; /**< Without one, the estimators use Euler's equation. */
  bool sun_sensor;
  double seconds;         /**< Usually 720. */
  double scored_s;        /**< The error is the mean over this last part; usually 100. */
  double prior_error_deg; /**< Usually 120. */
  double noise;           /**< Multiplies the sensors' noise and the bias's random walk. */
  double thrust;          /**< As a share of the thruster's full power. */
  double bias_deg_per_h;
  double period_s; /**< Of all sensors: a whole number, usually 1. */
  /** Usually the period for the linear splines, and twice that for the others. */
  double knot_spacing_s;
  /** If given, the splines start constant at the prior and take at most so many iterations. */
  double iterations;
  bool fit_truth; /**< The splines see the true attitude, and nothing else. */
} scenario;

/** What an estimator tracks. */
typedef struct attitude {
  double q[4];    /**< Body to inertial. */
  double rate[3]; /**< The gyro's bias if there is a gyro, else the angular velocity. */
} attitude;

typedef struct belief {
  attitude mean;
  double angle_sigma, rate_sigma;
} belief;

typedef struct observation {
  double in_world[3];
  double measured[3];
  double sigma;
} observation;

typedef struct sample {
  attitude truth;
  double gyro[3];
  observation observations[2]; /**< The magnetic field, then the sun. */
} sample;

typedef struct flight {
  scenario scenario;
  sample *samples;     /**< One a second, both ends included. Yours to free. */
  int seconds, period; /**< The estimators read only every period-th sample. */
  int observation_count;
  belief prior; /**< At the start, with a rate of zero. */
} flight;

flight flight_simulate(const scenario *given, int seed);

void thruster_torque(const scenario *s, double t, double torque[3]);

/** Dead reckoning from time t over one step of STEPS_PER_SECOND, by the gyro or else by Euler's
 *  equation. Gives the step's angular velocity. */
void flight_predict(const flight *f, double t, attitude *x, double omega[3]);

/** The paper's MADE: the mean angle to the truth over the scored part [deg], of every stride-th
 *  estimate. There is one estimate for each sample. */
double flight_score(const flight *f, const attitude *estimates, int stride);

/* The estimators. Each writes one estimate for every sample. */

/** A multiplicative extended Kalman filter. */
void estimate_by_filter(const flight *f, const belief *start, attitude *estimates);

/** A first guess, from the flight's prior and its measurements. */
void guess_by_spline(const flight *f, attitude *estimates);

/** The order that stands for the discrete-time estimator of Vandersteen et al. */
enum { DISCRETE_ORDER = 1 };

/** Turns that guess into the batch estimate on an SO(3) spline. Returns the time of one
 *  iteration [s]. */
double estimate_by_spline(const flight *f, int order, attitude *estimates);

#endif
