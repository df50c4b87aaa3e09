/* A result as the text that the command prints. */
#ifndef CTSPLINE_CLI_SUMMARY_H
#define CTSPLINE_CLI_SUMMARY_H

#include "toolkit/io/results/results.h"

/** `truth` may be NULL. */
void print_calibration(const tk_calibrator *calibrator, const tk_calibration *truth);

void print_lenses(const tk_lens_calibrator *calibrator);

void print_fusion(const tk_fusion *fusion);

#endif
