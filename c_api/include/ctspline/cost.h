/* The one cost type: a residual block that can be evaluated with or without Ceres. */
#ifndef CTSPLINE_COST_H
#define CTSPLINE_COST_H

#include "ctspline/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The space that a parameter block moves in. The names list the numbers in stored order. */
typedef enum cts_manifold {
  CTS_MANIFOLD_EUCLIDEAN = 0,
  CTS_MANIFOLD_XYZW,
  CTS_MANIFOLD_WXYZ,
  CTS_MANIFOLD_XYZW_POSITION,
  CTS_MANIFOLD_WXYZ_POSITION,
  CTS_MANIFOLD_POSITION_XYZW,
  CTS_MANIFOLD_POSITION_WXYZ,
  CTS_MANIFOLD_SPHERE,  /**< A vector of two or more numbers that keeps its length. */
  CTS_MANIFOLD_INTERVAL /**< One number that stops at its limits, with no line search. */
} cts_manifold;

typedef struct cts_block {
  double *values;
  int size;
  cts_manifold manifold;
  const char *name; /**< For messages; may be NULL. It must outlive any problem with the block. */
  const double *limits; /**< For CTS_MANIFOLD_INTERVAL: the least value and the greatest. It must
                           outlive the cost. */
} cts_block;

typedef enum cts_loss_type { CTS_LOSS_NONE = 0, CTS_LOSS_HUBER, CTS_LOSS_CAUCHY } cts_loss_type;

/** A robust loss, as Ceres defines it. */
typedef struct cts_loss {
  cts_loss_type type;
  double scale; /**< The residual norm, in sigmas, at which it sets in. Default: 1. */
} cts_loss;

typedef struct cts_cost cts_cost;

/** The functions in residuals.h make these. You may also fill one in yourself. */
struct cts_cost {
  int residual_count;
  int block_count;
  const cts_block *blocks;

  /** Ceres' contract. parameters[i] holds the values for blocks[i]. `jacobians` may be NULL, and
   *  so may each jacobians[i]; otherwise every one of its residual_count x blocks[i].size entries
   *  is written, row-major, with the derivative by the stored numbers. Returns false if there is
   *  no finite result. The library's costs allocate nothing here and are thread-safe. */
  bool (*evaluate)(const cts_cost *cost, const double *const *parameters, double *residuals,
                   double **jacobians);

  /** Frees the cost. NULL if there is nothing to free. */
  void (*destroy)(cts_cost *cost);

  cts_loss loss;        /**< For a problem to apply to the whole block; `evaluate` does not. */
  const void *internal; /**< The library's. NULL in a cost of your own. */
};

/** Takes NULL. */
CTS_API void cts_cost_destroy(cts_cost *cost);

enum { CTS_MAX_STACKED_BLOCKS = 128 };

/** Joins one or more costs into one with all their rows, each cost's under its own loss. Shared
 *  blocks appear once, in order of first use. Ceres solves fewer, taller blocks faster, so stack
 *  the samples of one sensor in one segment. Takes ownership of the costs, also when it fails.
 *  There may be a million, none with more than CTS_MAX_STACKED_BLOCKS blocks. */
CTS_API cts_status cts_cost_stack(cts_cost *const *costs, size_t count, cts_cost **stack,
                                  cts_error *error);

/** A cost's rows at its blocks' current values, weighted but under no loss: neither its own nor
 *  those inside frames, sweeps and stacks. A compressed frame gives its plain rows. Both rows of a
 *  point outside its camera's valid region, or with a negative inverse depth, are INFINITY.
 *
 *  `count`, unless NULL, receives the number of rows; `residuals` has room for `capacity`, or is
 *  NULL to ask for the count alone. On CTS_FAILED, where the cost has no finite result, some rows
 *  may have been written. */
CTS_API cts_status cts_cost_raw_residuals(const cts_cost *cost, double *residuals, size_t capacity,
                                          size_t *count, cts_error *error);

typedef struct cts_gradient_report {
  int worst_block;
  /** The norm of that block's Jacobian less the numeric one, over the larger of their norms. Blocks
   *  far smaller than the rest are measured against a thousandth of the whole Jacobian's norm. */
  double error;
} cts_gradient_report;

/** Compares a cost's Jacobians with central differences at its blocks' current values, which it
 *  does not touch. Returns CTS_FAILED, naming the worst block and entry, if the error exceeds
 *  `tolerance` (0 means 1e-6) or an output is left unwritten. `report` may be NULL; it is written
 *  whenever the comparison took place. */
CTS_API cts_status cts_cost_check_gradient(const cts_cost *cost, double tolerance,
                                           cts_gradient_report *report, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
