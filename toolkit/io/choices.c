#include "toolkit/io/choices.h"

const tk_choice trajectory_choices[] = {
    {"split", CTS_KIND_SPLIT}, {"se3", CTS_KIND_SE3}, {"axis-angle", CTS_KIND_AXIS_ANGLE}, {0}};

const tk_choice isa_choices[] = {
    {"best", CTS_ISA_BEST}, {"portable", CTS_ISA_PORTABLE}, {"avx2", CTS_ISA_AVX2}, {0}};

const tk_choice jacobians_choices[] = {{"analytic", CTS_JACOBIANS_ANALYTIC},
                                       {"autodiff", CTS_JACOBIANS_AUTODIFF},
                                       {"product-rule", CTS_JACOBIANS_PRODUCT_RULE},
                                       {0}};

const tk_choice solver_choices[] = {
    {"frontal", 1 + CTS_SOLVER_FRONTAL}, {"ceres", 1 + CTS_SOLVER_CERES}, {0}};

const tk_choice frame_rows_choices[] = {
    {"compressed", CTS_FRAME_COMPRESSED}, {"plain", CTS_FRAME_PLAIN}, {0}};

const tk_choice model_choices[] = {
    {"pinhole-radtan", CTS_CAMERA_RADTAN}, {"pinhole-equi", CTS_CAMERA_EQUIDISTANT},
    {"pinhole-fov", CTS_CAMERA_FOV},       {"pinhole-rational", CTS_CAMERA_RATIONAL},
    {"pinhole-none", CTS_CAMERA_PINHOLE},  {"omni-radtan", CTS_CAMERA_OMNI_RADTAN},
    {"omni-none", CTS_CAMERA_OMNI},        {"ds-none", CTS_CAMERA_DOUBLE_SPHERE},
    {"eucm-none", CTS_CAMERA_EUCM},        {0}};

const char *solver_name(cts_solver solver) { return choice_name(solver_choices, 1 + (int)solver); }
