#include "cost_functions/kernels.h"

#include "cost_functions/lanes.h"

#define RESIDUAL_ROW(NAME, name) [CTS_RESIDUAL_##NAME] = CTS_KERNEL(cts_evaluate_##name),

const cts_kernels CTS_KERNEL(cts_kernels) = {
#ifdef CTS_BUILD_AVX2
    .isa = CTS_ISA_AVX2,
#else
    .isa = CTS_ISA_PORTABLE,
#endif
    .split = CTS_KERNEL(cts_evaluate_split),
    .state = CTS_KERNEL(cts_evaluate_state),
    .project = CTS_KERNEL(cts_project_point),
    .unproject = CTS_KERNEL(cts_unproject_pixel),
    .residuals = {CTS_RESIDUALS(RESIDUAL_ROW)}};
