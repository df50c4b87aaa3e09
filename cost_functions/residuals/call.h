/* What every sensor model shares: reading its parameters, weighting its error, and writing its own
 * blocks' Jacobians in the stored layout.
 *
 * Sensors differentiate in reverse, with a residual row in each lane. The columns of the weight
 * are the rows' derivatives by the error; each step of the model pulls them back to its inputs. */
#ifndef CTS_RESIDUALS_CALL_H
#define CTS_RESIDUALS_CALL_H

#include "cost_functions/kernels.h"
#include "cost_functions/lie/algebra.h"

/* Defines the cts_sensor_kernel cts_NAME_kernel from a name and the fields that follow it. When the
 * file is compiled for AVX2, it defines the copy that this points to. */
#if defined CTS_BUILD_AVX2
#define CTS_DEFINE_SENSOR(sensor, ...) \
  const cts_sensor_kernel cts_##sensor##_avx2 = {#sensor, .isa = CTS_ISA_AVX2, __VA_ARGS__}
#elif defined CTS_HAVE_AVX2
#define CTS_DEFINE_SENSOR(sensor, ...)                                               \
  extern const cts_sensor_kernel cts_##sensor##_avx2;                                \
  const cts_sensor_kernel cts_##sensor##_kernel = {#sensor, .isa = CTS_ISA_PORTABLE, \
                                                   .avx2 = &cts_##sensor##_avx2, __VA_ARGS__}
#else
#define CTS_DEFINE_SENSOR(sensor, ...) \
  const cts_sensor_kernel cts_##sensor##_kernel = {#sensor, .isa = CTS_ISA_PORTABLE, __VA_ARGS__}
#endif

/* One call of a kernel, and the rows that it is working on. */
typedef struct cts_call {
  const cts_residual *residual;
  const cts_setup *setup;
  const double *const *parameters;
  double **jacobians;
  int first_row;
  int rows;
  int order; /* Of the spline, in a copy of the kernel made for one; see tuned.h. Otherwise 0. */
} cts_call;

CTS_INLINE cts_call begin_call(const cts_cost *cost, const double *const *parameters,
                               double **jacobians, int rows) {
  return (cts_call){(const cts_residual *)cost, cost->internal, parameters, jacobians, 0, rows, 0};
}

/* The call narrowed to the rows of one group of lanes. */
CTS_INLINE cts_call row_group(cts_call call, int group) {
  const int left = call.rows - LANES * group;
  call.first_row += LANES * group;
  call.rows = left < LANES ? left : LANES;
  return call;
}

CTS_INLINE bool is_present(cts_slot slot) { return slot.block != CTS_ABSENT; }

CTS_INLINE const double *slot_values(cts_call call, cts_slot slot) {
  return call.parameters[slot.block] + slot.offset;
}

CTS_INLINE vec3 read_vector(cts_call call, cts_slot slot) {
  return is_present(slot) ? vec3_splat(slot_values(call, slot)) : vec3_zero();
}

CTS_INLINE double read_scalar(cts_call call, cts_slot slot, double if_absent) {
  return is_present(slot) ? *slot_values(call, slot) : if_absent;
}

/* A column of the weight, whose size is `size`, at the call's rows. */
CTS_INLINE lanes weight_column(cts_call call, int size, int column) {
  return lanes_load(call.setup->weight + (ptrdiff_t)column * cts_weight_height(size) +
                    call.first_row);
}

/* The rows' derivatives by three entries of the error, from `column` on. */
CTS_INLINE vec3 weight_columns(cts_call call, int size, int column) {
  return (vec3){weight_column(call, size, column), weight_column(call, size, column + 1),
                weight_column(call, size, column + 2)};
}

/* Returns whether they are finite. */
CTS_INLINE bool write_residuals(cts_call call, lanes rows, double *residuals) {
  lanes_store_first(residuals + call.first_row, call.rows, rows);
  return lanes_finite(rows);
}

/* Writes the weight times an error made of 3-vectors, and returns whether that is finite. */
CTS_INLINE bool write_weighted(cts_call call, const vec3 *errors, double *residuals) {
  bool finite = true;
  for (int g = 0; LANES * g < call.rows; ++g) {
    const cts_call group = row_group(call, g);
    lanes rows = splat(-0.0);
    for (int i = 0; 3 * i < call.rows; ++i) {
      rows += vec3_dot(weight_columns(group, call.rows, 3 * i), errors[i]);
    }
    finite &= write_residuals(group, rows, residuals);
  }
  return finite;
}

/* The slot's place in the call's first row of a Jacobian; NULL if that is not wanted. */
CTS_INLINE double *jacobian_at(cts_call call, cts_slot slot, int knot) {
  double *block = is_present(slot) ? (call.jacobians + slot.block)[knot] : NULL;
  return block ? block + (ptrdiff_t)call.first_row * slot.size + slot.offset : NULL;
}

/* Writes the derivatives by entry `column` of a slot. */
CTS_INLINE void write_column(cts_call call, cts_slot slot, int column, lanes dr_dentry) {
  double *out = jacobian_at(call, slot, 0);
  if (!out) return;
  for (int row = 0; row < call.rows; ++row) out[row * slot.size + column] = dr_dentry[row];
}

CTS_INLINE void write_vector(cts_call call, cts_slot slot, vec3 dr_dvector) {
  double *out = jacobian_at(call, slot, 0);
  if (!out) return;
  lanes rows[LANES];
  vec3_transpose(dr_dvector, rows);
  for (int row = 0; row < call.rows; ++row) {
    lanes_store3(out + (ptrdiff_t)row * slot.size, rows[row]);
  }
}

/* Rotation vectors are out of line, and have no tuned copy. The second takes derivatives by a turn
 * on the left to those by the vector. */
void CTS_KERNEL(cts_read_angle_axis)(const double stored[3], quat *q);
void CTS_KERNEL(cts_lift_to_angle_axis)(const double stored[3], vec3 *dr_drotation);

CTS_INLINE bool is_angle_axis(cts_call call, cts_pose_slots pose) {
  return !call.order && CTS_UNLIKELY(pose.angle_axis);
}

/* A stored rotation that is present, as a quaternion of any norm. */
CTS_INLINE quat read_rotation(cts_call call, cts_pose_slots pose) {
  const double *stored = slot_values(call, pose.rotation);
  if (!is_angle_axis(call, pose)) return quat_splat(stored, pose.wxyz);
  quat q;
  CTS_KERNEL(cts_read_angle_axis)(stored, &q);
  return q;
}

/* Writes the derivatives by a stored rotation, given those by its turn on the left. */
CTS_INLINE void write_rotation(cts_call call, cts_pose_slots pose, vec3 dr_dturn) {
  double *out = jacobian_at(call, pose.rotation, 0);
  if (!out) return;
  if (is_angle_axis(call, pose)) {
    vec3 dr_dvector = dr_dturn;
    CTS_KERNEL(cts_lift_to_angle_axis)(slot_values(call, pose.rotation), &dr_dvector);
    write_vector(call, pose.rotation, dr_dvector);
    return;
  }
  const quat q = read_rotation(call, pose);
  lanes rows[LANES];
  quat_transpose(quat_lift(dr_dturn, quat_lift_factor(q)), pose.wxyz, rows);
  for (int row = 0; row < call.rows; ++row) {
    lanes_store(out + (ptrdiff_t)row * pose.rotation.size, rows[row]);
  }
}

#endif
