/* The least-squares problem of `fuse`. */
#ifndef CTSPLINE_CLI_FUSE_PROBLEM_H
#define CTSPLINE_CLI_FUSE_PROBLEM_H

#include "cli/fuse/stacks.h"
#include "cli/fuse/windows.h"
#include "ctspline/problem.h"

/** Adds the scope's samples and priors, weighted by the model's current sigmas. Free the stacks
 * also when this fails. */
bool fuse_problem_fill(cts_problem *problem, const fuse_recording *recording, fuse_model *model,
                       const fuse_scope *scope, fuse_stacks *stacks, cts_error *error);

#endif
