/* Building and solving a Ceres problem from C. These calls need Ceres. */
#ifndef CTSPLINE_PROBLEM_H
#define CTSPLINE_PROBLEM_H

#include "ctspline/residuals.h"
#include "ctspline/state.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum cts_jacobians {
  CTS_JACOBIANS_ANALYTIC = 0,
  CTS_JACOBIANS_AUTODIFF, /**< Each of the library's residuals is replaced by its twin on Jets. */
  /** The twins again, but with time derivatives by the product rule on matrices: the baseline that
   *  Sommer et al. 2020 compare against. */
  CTS_JACOBIANS_PRODUCT_RULE
} cts_jacobians;

typedef struct cts_problem_options {
  cts_jacobians jacobians;
} cts_problem_options;

/** `options` may be NULL. */
CTS_API cts_status cts_problem_create(const cts_problem_options *options, cts_problem **problem,
                                      cts_error *error);

/** Frees the problem and its costs, but no parameter block; for one of your own, see ceres.hpp.
 *  Takes NULL. */
CTS_API void cts_problem_destroy(cts_problem *problem);

/** Adds a cost with its loss, and gives each block that has no manifold the one that the cost
 *  names. A block may lie inside a larger one that is in the problem already, as a bias does in a
 *  vector of velocity and biases; the residual then uses that one. Takes ownership of the cost,
 *  also when it fails. */
CTS_API cts_status cts_add_cost(cts_problem *problem, cts_cost *cost, cts_error *error);

/* Each of these makes the cost of the same name and adds it, as the cts_add_ calls of residuals.h
 * do. */
CTS_API cts_status cts_add_model(cts_problem *problem, const cts_spline *spline,
                                 const cts_model *model, int64_t t_ns, cts_error *error);
CTS_API cts_status cts_add_relative_model(cts_problem *problem, const cts_spline *spline,
                                          const cts_model *model, int64_t a_ns, int64_t b_ns,
                                          cts_error *error);

/* A block enters a problem with the first cost that uses it. The next calls need it there. */

/** Holds a block at its value, or frees it again. */
CTS_API cts_status cts_problem_set_constant(cts_problem *problem, double *block, bool constant,
                                            cts_error *error);

/** Holds entry i of a vector block wherever bit i of `entries` is set, and frees the others. It
 *  does so by replacing the block's manifold, and refuses a quaternion, a time offset and the like.
 */
CTS_API cts_status cts_problem_set_constant_entries(cts_problem *problem, double *block,
                                                    uint32_t entries, cts_error *error);

/** Keeps block[index] in [lower, upper]; either may be infinite. Any bound makes Ceres search
 *  along each step, which costs more Jacobian evaluations. */
CTS_API cts_status cts_problem_set_bounds(cts_problem *problem, double *block, int index,
                                          double lower, double upper, cts_error *error);

/** Replaces a block's manifold: CTS_MANIFOLD_SPHERE keeps the length of gravity, for one.
 * CTS_MANIFOLD_INTERVAL needs limits, so only a cost's cts_block can give it. */
CTS_API cts_status cts_problem_set_manifold(cts_problem *problem, double *block,
                                            cts_manifold manifold, cts_error *error);

/** As cts_spline_retire, after removing those knots from the problem with every residual on them,
 *  your own included. What those residuals knew is dropped; cts_problem_marginalize_knots keeps it.
 */
CTS_API cts_status cts_problem_retire(cts_problem *problem, cts_spline *spline, int64_t t_ns,
                                      cts_error *error);

/** Removes some blocks with every residual on them, your own included, and adds one residual in
 *  their place: a prior on the free blocks that those residuals also used, with all that they knew
 *  of them. It is linearised at the current values, once and for all, so solve first. Either solver
 *  can use it, and a later call carries it on. Constant blocks count as known exactly; directions
 *  that nothing determined stay free. CTS_FAILED if a residual cannot be evaluated. */
CTS_API cts_status cts_problem_marginalize(cts_problem *problem, double *const *blocks,
                                           size_t count, cts_error *error);

/** As cts_problem_retire, but marginalises the knots. */
CTS_API cts_status cts_problem_marginalize_knots(cts_problem *problem, cts_spline *spline,
                                                 int64_t t_ns, cts_error *error);

/** Both take the same steps. docs/solver.md compares them. */
typedef enum cts_solver {
  CTS_SOLVER_CERES = 0,
  /** ctspline's own, several times as fast on a spline. Where many loop closures or long tracks
   *  would make it the slower, Ceres solves instead, and the summary says so. */
  CTS_SOLVER_FRONTAL
} cts_solver;

/** For when Ceres solves. */
typedef enum cts_linear_solver {
  /** On the normal equations. Where Ceres has CXSparse it goes column by column, which is the
   *  fastest for a spline's narrow band. Otherwise it is the next one. */
  CTS_LINEAR_SOLVER_SPARSE_CHOLESKY = 0,
  /** The same in dense panels, where Ceres has SuiteSparse: for loop closures and other fill-in. */
  CTS_LINEAR_SOLVER_SUPERNODAL_CHOLESKY,
  CTS_LINEAR_SOLVER_SPARSE_SCHUR, /**< For many free landmarks. */
  CTS_LINEAR_SOLVER_DENSE_QR      /**< For small problems. */
} cts_linear_solver;

/** The state of a solve after one iteration. Iteration 0 is the starting point. */
typedef struct cts_progress {
  int iteration;
  bool step_accepted;
  double cost;
  double gradient_max_norm;
  double seconds; /**< Since the solve began. */
} cts_progress;

enum { CTS_MAX_THREADS = 256 };

/** Levenberg-Marquardt. The defaults are Ceres' own. */
typedef struct cts_solver_options {
  int max_iterations;          /**< Default: 50. */
  double max_seconds;          /**< Default: no limit. */
  int threads;                 /**< Default: 1. */
  double function_tolerance;   /**< Default: 1e-6. */
  double gradient_tolerance;   /**< Default: 1e-10. */
  double parameter_tolerance;  /**< Default: 1e-8. */
  double initial_trust_region; /**< The radius. Default: 1e4. */
  cts_linear_solver linear_solver;

  /** Called after each iteration; return false to stop. It must not touch the problem. */
  bool (*progress)(const cts_progress *progress, void *context);
  void *context;

  cts_solver solver;
} cts_solver_options;

typedef enum cts_termination {
  CTS_TERMINATION_FAILED = 0,
  CTS_TERMINATION_CONVERGED,
  CTS_TERMINATION_LIMIT,  /**< Out of iterations or of time. */
  CTS_TERMINATION_STOPPED /**< By the progress callback. */
} cts_termination;

typedef struct cts_summary {
  cts_termination termination;
  int iterations;       /**< Counted as Ceres does: accepted and rejected steps, and iteration 0. */
  bool offset_at_limit; /**< A free time offset, or other interval block, is at a limit. */
  double initial_cost;
  double final_cost; /**< Half the sum of the squared residuals, after their losses. */
  double solve_seconds;
  double jacobian_seconds;
  double linear_solver_seconds;
  char message[256];   /**< Why it ended. */
  cts_solver solver;   /**< The one that solved. */
  char why_ceres[128]; /**< If that was Ceres, in place of the frontal solver; otherwise empty. */
} cts_summary;

/** Solves, and leaves the best point found in the parameter blocks. CTS_OK does not mean that it
 *  converged: see the summary. On CTS_FAILED the blocks keep their values and the summary is still
 *  written, and Ceres itself may log the failure. `options` and `summary` may be NULL. */
CTS_API cts_status cts_problem_solve(cts_problem *problem, const cts_solver_options *options,
                                     cts_summary *summary, cts_error *error);

/** Counts the sightings, of landmarks and of frames' corners, whose point is outside its camera's
 *  valid region or has a negative inverse depth, at the blocks' current values. They are those that
 *  cts_cost_raw_residuals makes infinite. Only the library's costs count, and only while they are
 *  in the problem. CTS_FAILED if one of them has no finite result. */
CTS_API cts_status cts_problem_count_outside(cts_problem *problem, size_t *count, cts_error *error);

/* Covariances are those of Gauss-Newton at the blocks' current values, in metres and radians
 * whatever the manifolds. A pose counts 6: its position in the outer frame, then a turn on the
 * right, in its own frame. What the residuals leave undetermined gives CTS_FAILED and its name;
 * that does not matter for parameters that were not asked about. */

/** The joint covariance of some blocks, `size` x `size`, where a block counts its
 *  plain numbers in stored order, and then 3 for a quaternion that the library's costs read in it.
 * So a pose of 7 counts 6. An angle-axis rotation is plain numbers. A constant block has zeros. */
CTS_API cts_status cts_problem_covariance(cts_problem *problem, double *const *blocks, size_t count,
                                          size_t size, double *covariance, cts_error *error);

/** The standard deviation of each of those `size` numbers; infinite if it is undetermined. */
CTS_API cts_status cts_problem_sigmas(cts_problem *problem, double *const *blocks, size_t count,
                                      size_t size, double *sigmas, cts_error *error);

/** The 6x6 covariance of T_world_body at each of `count` times, one after the other. */
CTS_API cts_status cts_problem_pose_covariances(cts_problem *problem, const cts_spline *spline,
                                                const int64_t *t_ns, size_t count,
                                                double *covariances, cts_error *error);

/** Wraps a cost in the ceres::CostFunction that a problem with these Jacobians would hold, and
 *  returns that as a cost again, for comparing and timing from C. Takes ownership of `cost`, also
 *  when it fails. A cost of your own has no twin and keeps its Jacobians. A twin allocates when it
 * is evaluated. */
CTS_API cts_status cts_cost_through_ceres(cts_cost *cost, cts_jacobians jacobians,
                                          cts_cost **wrapped, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
