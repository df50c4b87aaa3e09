/* The least-squares problem of `fuse`. */
#ifndef CTSPLINE_CLI_FUSE_PROBLEM_H
#define CTSPLINE_CLI_FUSE_PROBLEM_H

#include "ctspline/problem.h"
#include "fuse/model.h"

/** Adds every sample and prior, weighted by the model's current sigmas. */
bool fuse_problem_fill(cts_problem *problem, const fuse_recording *recording, fuse_model *model,
                       cts_error *error);

#endif
