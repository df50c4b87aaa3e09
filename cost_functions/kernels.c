#include "cost_functions/kernels.h"

#include "cost_functions/lanes.h"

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
    .unproject = CTS_KERNEL(cts_unproject_pixel)};
