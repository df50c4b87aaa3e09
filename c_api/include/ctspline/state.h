/* Reading a trajectory, and residuals of your own on what is read. */
#ifndef CTSPLINE_STATE_H
#define CTSPLINE_STATE_H

#include "ctspline/cost.h"
#include "ctspline/spline.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The trajectory at one instant. What its kind lacks is the identity, or zero. */
typedef struct cts_state {
  cts_pose pose;      /**< T_world_body, with a unit quaternion. */
  double velocity[3]; /**< In the world frame, as are the next two. */
  double acceleration[3];
  double jerk[3];
  double angular_velocity[3]; /**< In the body frame. The next two are its time derivatives. */
  double angular_acceleration[3];
  double angular_jerk[3];
} cts_state;

/** Evaluates the spline at its knots' current values. */
CTS_API cts_status cts_spline_state(const cts_spline *spline, int64_t t_ns, cts_state *state,
                                    cts_error *error);

/** The same at several times, in any order. If a time is outside the spline, it writes none; if a
 * knot is not finite, it may have written some. */
CTS_API cts_status cts_spline_states(const cts_spline *spline, const int64_t *t_ns, size_t count,
                                     cts_state *states, cts_error *error);

/** The n numbers of a CTS_KIND_VECTOR spline, or their time derivative up to the third. */
CTS_API cts_status cts_spline_vector(const cts_spline *spline, int64_t t_ns, int derivative,
                                     double *vector, cts_error *error);

/** The parts of a state that have Jacobians. The rotation varies by a small turn on the right, in
 *  the body frame: R Exp(turn). */
typedef enum cts_part {
  CTS_PART_ROTATION = 1 << 0,
  CTS_PART_ANGULAR_VELOCITY = 1 << 1,
  CTS_PART_ANGULAR_ACCELERATION = 1 << 2,
  CTS_PART_POSITION = 1 << 4,
  CTS_PART_VELOCITY = 1 << 5,
  CTS_PART_ACCELERATION = 1 << 6
} cts_part;

/** One part's derivatives by the stored numbers of the `order` knots from first_knot on. Columns
 *  for numbers that a knot lacks are zero. */
typedef struct cts_state_jacobian {
  size_t first_knot;
  double by_rotation[CTS_MAX_ORDER][3][4];
  double by_position[CTS_MAX_ORDER][3][3];
} cts_state_jacobian;

CTS_API cts_status cts_spline_jacobian(const cts_spline *spline, int64_t t_ns, cts_part part,
                                       cts_state_jacobian *jacobian, cts_error *error);

/** One residual row's derivatives by the parts of a state. */
typedef struct cts_state_gradient {
  double rotation[3];
  double angular_velocity[3];
  double angular_acceleration[3];
  double position[3];
  double velocity[3];
  double acceleration[3];
} cts_state_gradient;

enum { CTS_MAX_MODEL_ROWS = 16, CTS_MAX_MODEL_BLOCKS = 8 };

/** A sensor of your own. It sees only the state, so it works on every kind, order and layout. */
typedef struct cts_model {
  int residual_count; /**< 1 to CTS_MAX_MODEL_ROWS. */
  unsigned parts;     /**< The cts_part flags of all that `evaluate` reads. */

  /** Its own parameters, up to CTS_MAX_MODEL_BLOCKS. The list is copied, but not the names. */
  const cts_block *blocks;
  int block_count;

  /** The measurement: data_size bytes, which are copied, to the alignment of a double. */
  const void *data;
  size_t data_size;

  /** As cts_cost's, for the model's own blocks. If `jacobians` is not NULL, neither is `by_state`:
   *  it holds a zeroed gradient for each row, to fill in. It must be thread-safe. */
  bool (*evaluate)(const void *data, const cts_state *state, const double *const *parameters,
                   double *residuals, cts_state_gradient *by_state, double **jacobians);

  cts_loss loss;
} cts_model;

/** The cost of a model at an instant: the knots' blocks, then the model's. It has no twin. */
CTS_API cts_status cts_model_cost(const cts_spline *spline, const cts_model *model, int64_t t_ns,
                                  cts_cost **cost, cts_error *error);

/** The same for a model that reads two instants, which may share knots. Its `state` points to two
 *  states, that at a_ns and that at b_ns. `by_state` holds 2 * residual_count gradients: those of
 *  all rows by the first state, then those by the second. */
CTS_API cts_status cts_relative_model_cost(const cts_spline *spline, const cts_model *model,
                                           int64_t a_ns, int64_t b_ns, cts_cost **cost,
                                           cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
