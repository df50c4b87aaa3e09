#include "core/choices.h"

#include "ctspline/problem.h"

const cli_choice trajectory_choices[] = {{"split", TRAJECTORY_SPLIT}, {0}};

const cli_choice isa_choices[] = {
    {"best", CTS_ISA_BEST}, {"portable", CTS_ISA_PORTABLE}, {"avx2", CTS_ISA_AVX2}, {0}};

const cli_choice jacobians_choices[] = {
    {"analytic", CTS_JACOBIANS_ANALYTIC}, {"autodiff", CTS_JACOBIANS_AUTODIFF}, {0}};

const cli_choice frame_rows_choices[] = {
    {"compressed", CTS_FRAME_COMPRESSED}, {"plain", CTS_FRAME_PLAIN}, {0}};
