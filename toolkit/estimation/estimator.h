/* The one estimator: a trajectory, and any sensors that read it. calibration/ and fusion/ choose
 * the sensors, start it, say in which order to solve, and judge the result. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_ESTIMATOR_H
#define CTSPLINE_TOOLKIT_ESTIMATION_ESTIMATOR_H

#include "toolkit/estimation/stacks.h"

#define EARTH_GRAVITY 9.81

/* The frontal solver's results do not depend on the number of threads, as Ceres' do. It factors on
 * one, so that a third gains little. */
enum { DEFAULT_THREADS = 2 };

typedef enum tk_phase {
  PHASE_STARTING,
  PHASE_SOLVING_IN_CERES,
  PHASE_SOLVING_FRONTALLY,
  PHASE_MEASURING
} tk_phase;

/** Told of each phase, and with `progress` of each iteration of a solve. */
typedef void tk_observer(tk_phase phase, const cts_progress *progress);

/** A member that is 0 has its default. */
typedef struct tk_estimator_settings {
  int trajectory; /**< cts_kind */
  int order;      /**< Required. */
  double knot_spacing_s;
  int jacobians; /**< cts_jacobians */
  int isa;       /**< cts_isa */
  int solver;    /**< One more than a cts_solver. */
  int threads;
  tk_observer *observer;
} tk_estimator_settings;

/** The motion to expect of the position, or of the rotation, for a while. */
typedef struct tk_step_prior {
  double density;          /**< As in cts_smoothness. */
  double velocity_density; /**< Unless 0, the velocity less the next is white noise of this too. */
  double velocity[3];      /**< Linear in the world frame, or angular in the body frame. */
} tk_step_prior;

/** It starts where the one before ends. The first and the last reach to the spline's ends. */
typedef struct tk_motion_step {
  int64_t end_ns;
  tk_step_prior priors[2]; /**< By CHANNEL_POSITION and CHANNEL_ROTATION. */
} tk_motion_step;

/** It holds parameter blocks, and must not move while it has a problem. */
typedef struct tk_estimator {
  tk_estimator_settings settings;
  cts_solver solver;
  int threads;
  tk_findings findings;

  cts_spline *trajectory;       /**< T_world_body. The body is the first IMU, if there is one. */
  tk_span span;                 /**< Samples outside it play no part. */
  cts_smoothness motion_prior;  /**< For where no IMU measures; zeroed for none. */
  tk_motion_step *motion_steps; /**< If there are any, they replace its densities. */
  size_t motion_step_count;
  tk_motion_step motion_ends[2]; /**< Velocities at two instants, each with its density as sigma. */
  tk_parameter gravity;
  bool gravity_keeps_length;
  size_t sensor_count;
  tk_sensor sensors[MAX_SENSORS];

  cts_problem *problem;
  tk_stacks stacks;
  cts_summary summary; /**< Of the last solve, with the iterations and times of all. */
} tk_estimator;

enum { MAX_SCOPE_SPANS = 8 };

/** The part of the recording that one problem holds. Its spans are whole segments, in order. */
typedef struct tk_scope {
  tk_span spans[MAX_SCOPE_SPANS];
  int span_count;
  bool is_window; /**< It holds the parameters, and the knots that also shape what lies before. */
} tk_scope;

/** A baseline is solved by Ceres on one thread, unless the settings say otherwise. */
void estimator_init(tk_estimator *e, const tk_estimator_settings *settings, bool is_baseline);

void estimator_free(tk_estimator *e);

tk_sensor *estimator_add_sensor(tk_estimator *e, tk_sensor sensor);

/** The first of its kind, or NULL. Those of one kind are added one after the other. */
tk_sensor *estimator_sensor(tk_estimator *e, tk_sensor_kind kind);

void estimator_announce(const tk_estimator *e, tk_phase phase);

/* Each call that can fail leaves the cause among the findings. */

/** Makes the trajectory, over at least this span. */
bool estimator_create_trajectory(tk_estimator *e, tk_span span, int64_t spacing_ns);

/** All of the trajectory. */
tk_scope estimator_whole_scope(const tk_estimator *e);

/** Replaces the problem with one about the present values and sigmas. */
bool estimator_build(tk_estimator *e, const tk_scope *scope);

/** Solves the problem. That it converged is for the summary to say. */
bool estimator_solve(tk_estimator *e, cts_solver_options options);

/** Finds the channels' fits: to the problem's samples, or to all if there is no problem. */
bool estimator_measure(tk_estimator *e);

/** Finds the sigmas of the problem's estimated parameters. */
bool estimator_find_sigmas(tk_estimator *e);

void estimator_drop_problem(tk_estimator *e);

/** Whether every channel's sigma is close to what its fit asks for. */
bool estimator_weights_are_settled(const tk_estimator *e);

/** Gives every channel that sigma. */
void estimator_reweigh(tk_estimator *e);

/** Fails if the last solve ended at a limit. */
bool estimator_check_convergence(tk_estimator *e);

/** The position block of a knot. */
double *knot_position(const cts_spline *spline, size_t index);

#endif
