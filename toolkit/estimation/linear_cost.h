/* A cost whose rows are linear in one block. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_LINEAR_COST_H
#define CTSPLINE_TOOLKIT_ESTIMATION_LINEAR_COST_H

#include "ctspline/problem.h"

/** Adds the rows of matrix * [values; 1]. So the matrix, which is copied, has one column more than
 *  the block has numbers. */
bool linear_cost_add(cts_problem *problem, cts_block block, int rows, const double *matrix,
                     cts_error *error);

#endif
