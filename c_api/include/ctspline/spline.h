/* Trajectories: cumulative B-splines. Conventions are in ctspline.h. */
#ifndef CTSPLINE_SPLINE_H
#define CTSPLINE_SPLINE_H

#include "ctspline/base.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { CTS_MIN_ORDER = 2, CTS_MAX_ORDER = 16, CTS_MAX_KNOTS = 100000000, CTS_MAX_DIMENSION = 16 };

/** A residual works on every kind that has the state it reads; on others it is CTS_UNSUPPORTED. */
typedef enum cts_kind {
  CTS_KIND_SPLIT = 0, /**< SO(3) x R^3: rotation and position each follow their own spline. */
  CTS_KIND_SE3,       /**< Screw motions between the knots. Order 2 is linear interpolation. */
  /** A spline on the rotation vector, beside one on R^3. A knot's rotation block is that vector,
   *  3 numbers. It is singular at an angle of 2 pi: see cts_spline_warning. */
  CTS_KIND_AXIS_ANGLE,
  CTS_KIND_SO3, /**< Rotation alone. */
  /** R^n alone, in the knots' position blocks: a bias, or with n = 3 also a position. */
  CTS_KIND_VECTOR
} cts_kind;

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
  cts_kind kind;
  int order;     /**< Knots a segment, CTS_MIN_ORDER to CTS_MAX_ORDER; 4 is cubic. Required. */
  int dimension; /**< The n of CTS_KIND_VECTOR, up to CTS_MAX_DIMENSION. Default: 3. */

  int64_t start_ns;   /**< The first instant. */
  int64_t spacing_ns; /**< The length of a segment. Required, unless there are times_ns. */
  size_t knot_count;  /**< At least `order`. Default: as many as it takes to reach end_ns. */
  int64_t end_ns;     /**< Read only if knot_count is 0. */

  /** For segments of unequal length, in place of start_ns and spacing_ns: knot_count + order - 2
   *  increasing times, which are copied. The spline runs from times_ns[order - 2] to
   *  times_ns[knot_count - 1]; the times outside shape its first and last segments. */
  const int64_t *times_ns;

  /** By default the spline holds its own knots, all at the identity. To keep them in memory of your
   *  own, which must outlive the spline and its residuals, give knot_count and either `poses` or
   *  those of `rotations` and `positions` that the kind has. */
  cts_knot_memory rotations;
  cts_knot_memory positions;
  cts_knot_memory poses;
  cts_layout layout;

  /** The spline's own knots are one block of 7 each, not two blocks. That solves faster if most
   *  residuals read the whole pose. For CTS_KIND_SPLIT and CTS_KIND_SE3, as is `poses`. */
  bool whole_poses;

  /** For CTS_KIND_SE3 at order 2: residuals that read only the pose get the approximate Jacobian of
   *  Botashev and Ferrer, as do cts_spline_jacobian and covariances. It moves the optimum wherever
   * residuals do not vanish. */
  bool approximate_jacobian;

  cts_isa isa;
} cts_spline_options;

typedef struct cts_spline_info {
  cts_kind kind;
  int order;
  int dimension; /**< Of a position block; 0 if there is none. */
  size_t knot_count;
  int64_t start_ns;   /**< The first instant. */
  int64_t end_ns;     /**< The last instant, which is inside the spline. */
  int64_t spacing_ns; /**< 0 if there are times_ns. */
  /** As in the options, or NULL. Good until knots are appended or retired. */
  const int64_t *times_ns;
  cts_isa isa; /**< Never CTS_ISA_BEST. */
} cts_spline_info;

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

/** Writes a pose, normalised, into those blocks that a knot has. Of the rotation vectors for it, an
 *  axis-angle knot gets the one nearest the knot before, so set those in order. */
CTS_API cts_status cts_spline_set_knot(cts_spline *spline, size_t index, const cts_pose *pose,
                                       cts_error *error);

/** Sets all knots to a first guess from one or more poses at non-decreasing times on the spline: a
 *  linear least-squares fit, with a penalty on acceleration that also carries it across gaps and
 *  out to the ends. Motion faster than about 1 / smoothing_s rad/s is damped; 0 means a third of
 *  the knot spacing or a tenth of the poses' mean interval, whichever is more. */
CTS_API cts_status cts_spline_fit(cts_spline *spline, const int64_t *t_ns, const cts_pose *poses,
                                  size_t count, double smoothing_s, cts_error *error);

/** True, with the reason in `warning`, if the knots' current values make a solve unreliable: an
 *  axis-angle knot within 0.5 rad of the singularity or past it. Ask after a fit and a solve. */
CTS_API bool cts_spline_warning(const cts_spline *spline, cts_error *warning);

/* Sliding windows. No knot ever moves in memory, and costs already made stay valid. */

typedef struct cts_new_knot {
  /** Its blocks, in the form of the others, if the knots are in your memory; `layout` is not read.
   *  A spline that holds its own knots copies its last one instead. */
  cts_pose_blocks blocks;
  int64_t time_ns; /**< The next of times_ns, if the spline has them. */
} cts_new_knot;

/** Makes the spline one segment longer. `knot` may be NULL where it would be all zeros. */
CTS_API cts_status cts_spline_append(cts_spline *spline, const cts_new_knot *knot,
                                     cts_error *error);

/** Drops the segments before the one that holds t_ns, and the knots that only they use. No cost on
 *  those knots may be used afterwards; cts_problem_retire also takes them out of a problem. */
CTS_API cts_status cts_spline_retire(cts_spline *spline, int64_t t_ns, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
