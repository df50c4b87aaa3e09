/* Trajectories: cumulative B-splines on SO(3) x R^3. Conventions are in ctspline.h. */
#ifndef CTSPLINE_SPLINE_H
#define CTSPLINE_SPLINE_H

#include "ctspline/base.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { CTS_MIN_ORDER = 2, CTS_MAX_ORDER = 16, CTS_MAX_KNOTS = 100000000 };

/** The instruction set that evaluates a spline and the residuals on it. */
typedef enum cts_isa {
  CTS_ISA_BEST = 0, /**< The fastest that this processor has. */
  CTS_ISA_PORTABLE,
  CTS_ISA_AVX2 /**< With FMA. CTS_UNSUPPORTED on a processor without them. */
} cts_isa;

/** Where one part of every knot lies in the caller's memory. Set `data` or `table`. */
typedef struct cts_knot_memory {
  double *data;         /**< The first knot's block. */
  size_t stride;        /**< Bytes from one knot's block to the next. Default: packed. */
  double *const *table; /**< One pointer a knot. The table itself is copied. */
} cts_knot_memory;

typedef struct cts_spline_options {
  int order;          /**< Knots a segment, CTS_MIN_ORDER to CTS_MAX_ORDER; 4 is cubic. Required. */
  int64_t start_ns;   /**< The first instant. */
  int64_t spacing_ns; /**< The length of a segment. Required. */
  size_t knot_count;  /**< At least `order`. Default: as many as it takes to reach end_ns. */
  int64_t end_ns;     /**< Read only if knot_count is 0. */

  /** By default the spline holds its own knots, as two blocks each, all at the identity. To keep
   *  them in memory of your own, which must outlive the spline and its residuals, give knot_count
   *  and either `poses` or both `rotations` and `positions`. */
  cts_knot_memory rotations;
  cts_knot_memory positions;
  cts_knot_memory poses;
  cts_layout layout;
  bool whole_poses; /**< The spline's own knots are one block of 7 each, which solves faster if most
                       residuals read the whole pose. */

  cts_isa isa;
} cts_spline_options;

typedef struct cts_spline_info {
  int order;
  size_t knot_count;
  int64_t start_ns; /**< The first instant. */
  int64_t end_ns;   /**< The last instant, which is inside the spline. */
  cts_isa isa;      /**< Never CTS_ISA_BEST. */
} cts_spline_info;

/** The trajectory at one instant. */
typedef struct cts_state {
  cts_pose pose;                  /**< T_world_body, with a unit quaternion. */
  double velocity[3];             /**< In the world frame. */
  double acceleration[3];         /**< In the world frame. */
  double angular_velocity[3];     /**< In the body frame. */
  double angular_acceleration[3]; /**< In the body frame. */
} cts_state;

typedef struct cts_spline cts_spline;

CTS_API cts_status cts_spline_create(const cts_spline_options *options, cts_spline **spline,
                                     cts_error *error);

/** Frees the spline and the knots that it holds, so call it after the last use of any residual on
 *  them. Takes NULL. */
CTS_API void cts_spline_destroy(cts_spline *spline);

/** All zeros for NULL. */
CTS_API cts_spline_info cts_spline_describe(const cts_spline *spline);

/** The parameter blocks of a knot, counted from the oldest; all NULL if there is no such knot. */
CTS_API cts_pose_blocks cts_spline_knot(const cts_spline *spline, size_t index);

/** The instant at which a knot weighs most. Knots set to a motion's poses at these instants make a
 *  spline close to that motion. The first and last lie outside the spline. 0 if there is no such
 *  knot. */
CTS_API int64_t cts_spline_knot_time(const cts_spline *spline, size_t index);

/** Writes a pose, normalised, into a knot's blocks. */
CTS_API cts_status cts_spline_set_knot(cts_spline *spline, size_t index, const cts_pose *pose,
                                       cts_error *error);

/** Evaluates the spline at its knots' current values. */
CTS_API cts_status cts_spline_state(const cts_spline *spline, int64_t t_ns, cts_state *state,
                                    cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
