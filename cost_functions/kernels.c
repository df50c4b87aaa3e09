#include "cost_functions/kernels.h"

#include "cost_functions/lanes.h"

#define RESIDUAL_ROW(NAME, name) [CTS_RESIDUAL_##NAME] = CTS_KERNEL(cts_evaluate_##name),

const cts_kernels CTS_KERNEL(cts_kernels) = {
#ifdef CTS_BUILD_AVX2
    .isa = CTS_ISA_AVX2,
#else
    .isa = CTS_ISA_PORTABLE,
#endif
    .pad = CTS_KERNEL(cts_pad_jacobians),
    .kinds = {[CTS_KIND_SPLIT] = CTS_KERNEL(cts_evaluate_split),
              [CTS_KIND_SE3] = CTS_KERNEL(cts_evaluate_se3),
              [CTS_KIND_AXIS_ANGLE] = CTS_KERNEL(cts_evaluate_axis_angle),
              [CTS_KIND_SO3] = CTS_KERNEL(cts_evaluate_split),
              [CTS_KIND_VECTOR] = CTS_KERNEL(cts_evaluate_split)},
    .se3_approximate = CTS_KERNEL(cts_evaluate_se3_approximate),
    .state = CTS_KERNEL(cts_evaluate_state),
    .project = CTS_KERNEL(cts_project_point),
    .unproject = CTS_KERNEL(cts_unproject_pixel),
    .residuals = {CTS_RESIDUALS(RESIDUAL_ROW) RESIDUAL_ROW(MODEL, model)},
    .tuners = {[CTS_RESIDUAL_GYRO] = CTS_KERNEL(cts_tune_gyro),
               [CTS_RESIDUAL_ACCEL] = CTS_KERNEL(cts_tune_accel),
               [CTS_RESIDUAL_POSE] = CTS_KERNEL(cts_tune_pose),
               [CTS_RESIDUAL_RATE] = CTS_KERNEL(cts_tune_rate),
               [CTS_RESIDUAL_BICYCLE] = CTS_KERNEL(cts_tune_bicycle),
               [CTS_RESIDUAL_ROLLING_FRAME] = CTS_KERNEL(cts_tune_rolling_frame),
               [CTS_RESIDUAL_PROJECTION] = CTS_KERNEL(cts_tune_projection)}};
