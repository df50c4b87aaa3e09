/* The entry points of the code that is compiled once for each instruction set, but for the
 * sensors, which each have a cts_sensor_kernel. */
#ifndef CTS_KERNELS_H
#define CTS_KERNELS_H

#include "cost_functions/padding.h"
#include "cost_functions/residual.h"

#ifdef __cplusplus
extern "C" {
#endif

/* False if the state is not finite. */
typedef bool cts_state_kernel(const cts_sample *sample, const double *const *parameters,
                              unsigned parts, cts_state *state);

/* Takes a point to a pixel, or a pixel to a direction. False outside the valid region. */
typedef bool cts_camera_kernel(cts_camera_model model, const double *intrinsics, const double *from,
                               double *to);

typedef struct cts_kernels {
  cts_isa isa;
  cts_padding_kernel *pad;
  cts_trajectory_kernel *kinds[CTS_KIND_VECTOR + 1];
  cts_trajectory_kernel *se3_approximate;
  cts_state_kernel *state;
  cts_camera_kernel *project;
  cts_camera_kernel *unproject;
} cts_kernels;

extern const cts_kernels cts_kernels_portable;
extern const cts_kernels cts_kernels_avx2;

/* NULL if this processor, or this build, lacks the instruction set. */
const cts_kernels *cts_kernels_for(cts_isa isa);

#define CTS_DECLARE_KERNEL(type, name) type name##_portable, name##_avx2;

CTS_DECLARE_KERNEL(cts_padding_kernel, cts_pad_jacobians)
CTS_DECLARE_KERNEL(cts_trajectory_kernel, cts_evaluate_split)
CTS_DECLARE_KERNEL(cts_trajectory_kernel, cts_evaluate_se3)
CTS_DECLARE_KERNEL(cts_trajectory_kernel, cts_evaluate_se3_approximate)
CTS_DECLARE_KERNEL(cts_trajectory_kernel, cts_evaluate_axis_angle)
CTS_DECLARE_KERNEL(cts_state_kernel, cts_evaluate_state)
CTS_DECLARE_KERNEL(cts_camera_kernel, cts_project_point)
CTS_DECLARE_KERNEL(cts_camera_kernel, cts_unproject_pixel)

#ifdef __cplusplus
}
#endif

#endif
