#include "cost_functions/blocks.h"

#include <limits.h>
#include <math.h>

double *cts_rotation_of(cts_pose_blocks pose) {
  return pose.pose ? pose.pose + (pose.layout.position_first ? 3 : 0) : pose.rotation;
}

double *cts_position_of(cts_pose_blocks pose) {
  if (!pose.pose) return pose.position;
  return pose.pose + (pose.layout.position_first ? 0 : cts_rotation_size(pose.layout));
}

cts_manifold cts_manifold_of(cts_layout layout, bool whole_pose) {
  if (layout.angle_axis) return CTS_MANIFOLD_EUCLIDEAN;
  if (!whole_pose) return layout.wxyz ? CTS_MANIFOLD_WXYZ : CTS_MANIFOLD_XYZW;
  if (layout.position_first) {
    return layout.wxyz ? CTS_MANIFOLD_POSITION_WXYZ : CTS_MANIFOLD_POSITION_XYZW;
  }
  return layout.wxyz ? CTS_MANIFOLD_WXYZ_POSITION : CTS_MANIFOLD_XYZW_POSITION;
}

static const struct {
  int min_size, max_size, quaternion_offset;
} MANIFOLDS[] = {
    [CTS_MANIFOLD_EUCLIDEAN] = {1, INT_MAX, -1},
    [CTS_MANIFOLD_XYZW] = {4, 4, 0},
    [CTS_MANIFOLD_WXYZ] = {4, 4, 0},
    [CTS_MANIFOLD_XYZW_POSITION] = {7, 7, 0},
    [CTS_MANIFOLD_WXYZ_POSITION] = {7, 7, 0},
    [CTS_MANIFOLD_POSITION_XYZW] = {7, 7, 3},
    [CTS_MANIFOLD_POSITION_WXYZ] = {7, 7, 3},
    [CTS_MANIFOLD_SPHERE] = {2, INT_MAX, -1},
    [CTS_MANIFOLD_INTERVAL] = {1, 1, -1},
};

int cts_quaternion_offset(cts_manifold manifold) { return MANIFOLDS[manifold].quaternion_offset; }

static cts_status check_interval(const cts_block *block, cts_error *error) {
  const double *limits = block->limits;
  if (!limits || !(limits[0] < limits[1])) {
    return CTS_INVALID(error, "%s moves in an interval, so it needs a lower and a higher limit",
                       cts_block_name(block));
  }
  if (*block->values >= limits[0] && *block->values <= limits[1]) return CTS_OK;
  return CTS_INVALID(error, "%s is %g, outside its range from %g to %g", cts_block_name(block),
                     *block->values, limits[0], limits[1]);
}

static cts_status check_direction(const cts_block *block, cts_error *error) {
  for (int i = 0; i < block->size; ++i) {
    if (block->values[i] != 0) return CTS_OK;
  }
  return CTS_INVALID(error, "%s is zero, so it cannot move on a sphere", cts_block_name(block));
}

/* Whether the values are sure to pass the checks below, by one sum in place of a test for each. */
static bool is_ordinary(const cts_block *block) {
  const double *x = block->values;
  if (!x || block->manifold >= CTS_MANIFOLD_SPHERE) return false;
  double sum = 0;
  for (int i = 0; i < block->size; ++i) sum += x[i];
  const int offset = cts_quaternion_offset(block->manifold);
  if (offset < 0) return isfinite(sum);
  const double *q = x + offset, norm2 = q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
  return isfinite(sum) && norm2 > 0.5 && norm2 < 2;
}

cts_status cts_check_block(const cts_block *block, cts_error *error) {
  const char *name = cts_block_name(block);
  const cts_manifold manifold = block->manifold;
  if ((size_t)manifold >= sizeof MANIFOLDS / sizeof *MANIFOLDS) {
    return CTS_INVALID(error, "%s has manifold %d, which is none", name, (int)manifold);
  }
  if (block->size < MANIFOLDS[manifold].min_size || block->size > MANIFOLDS[manifold].max_size) {
    return CTS_INVALID(error, "%s has size %d, but its manifold takes %s%d numbers", name,
                       block->size, MANIFOLDS[manifold].max_size == INT_MAX ? "at least " : "",
                       MANIFOLDS[manifold].min_size);
  }
  if (is_ordinary(block)) return CTS_OK;
  CTS_TRY(cts_check_finite(block->values, (size_t)block->size, name, error));
  if (manifold == CTS_MANIFOLD_SPHERE) return check_direction(block, error);
  if (manifold == CTS_MANIFOLD_INTERVAL) return check_interval(block, error);
  const int offset = cts_quaternion_offset(manifold);
  return offset < 0 ? CTS_OK : cts_check_quaternion(block->values + offset, name, error);
}

static cts_status check_apart(const cts_block *a, const cts_block *b, cts_error *error) {
  const bool apart = (uintptr_t)(a->values + a->size) <= (uintptr_t)b->values ||
                     (uintptr_t)(b->values + b->size) <= (uintptr_t)a->values;
  if (apart) return CTS_OK;
  return CTS_INVALID(error, "%s and %s %s; each parameter needs memory of its own",
                     cts_block_name(a), cts_block_name(b),
                     a->values == b->values ? "are the same pointer, given twice" : "overlap");
}

cts_status cts_check_cost(const cts_cost *cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the cost", error));
  if (!cost->evaluate) return CTS_INVALID(error, "the cost's evaluate function is NULL");
  if (cost->residual_count < 1 || cost->block_count < 1) {
    return CTS_INVALID(error, "the cost has %d residuals and %d blocks; it needs one of each",
                       cost->residual_count, cost->block_count);
  }
  CTS_TRY(cts_check_given(cost->blocks, "the cost's list of blocks", error));
  CTS_TRY(cts_check_loss(cost->loss, error));
  double entries = 0;
  uintptr_t low = UINTPTR_MAX, high = 0; /* The blocks so far lie between these. */
  for (int i = 0; i < cost->block_count; ++i) {
    CTS_TRY(cts_check_block(&cost->blocks[i], error));
    /* Knots mostly come in order of address, and then need no comparison. */
    const uintptr_t start = (uintptr_t)cost->blocks[i].values;
    const uintptr_t end = (uintptr_t)(cost->blocks[i].values + cost->blocks[i].size);
    for (int j = 0; j < i && start < high && end > low; ++j)
      CTS_TRY(check_apart(&cost->blocks[j], &cost->blocks[i], error));
    low = start < low ? start : low;
    high = end > high ? end : high;
    entries += (double)cost->residual_count * cost->blocks[i].size;
  }
  if (entries > INT_MAX / 2) {
    return CTS_INVALID(error, "the cost's Jacobian has %.3g entries, more than Ceres can index",
                       entries);
  }
  return CTS_OK;
}

/* Public, but every layer calls it, so it is defined in the lowest. */
void cts_cost_destroy(cts_cost *cost) {
  if (cost && cost->destroy) cost->destroy(cost);
}
