// What the frontal solver is held against: Ceres' steps, and a dense inverse.
#ifndef CTSPLINE_TESTS_SOLVER_REFERENCE_H
#define CTSPLINE_TESTS_SOLVER_REFERENCE_H

#include <string>
#include <vector>

#include "ctspline/ceres.hpp"

namespace test {

// All of a problem's values, in order of address.
std::vector<double> ValuesOf(const ceres::Problem &problem);
void SetValues(const std::vector<double> &values, ceres::Problem *problem);

// Each of these returns what differs, or nothing.

// Solves from the same start in Ceres and then frontally, and compares every iteration.
std::string CompareSolvers(const ceres::Solver::Options &options, ceres::Problem *problem,
                           double tolerance, ceres::Solver::Summary *summary = nullptr);

// The same with Ceres' dense Cholesky in place of the frontal solver. Where even those two differ,
// the problem is too ill-conditioned for the tolerance.
std::string CompareCeresWithItself(const ceres::Solver::Options &options, ceres::Problem *problem,
                                   double tolerance);

// Compares the sigmas of all free blocks that have no manifold, taken all at once and a few at a
// time. `compared` counts the finite ones.
std::string CompareSigmas(ceres::Problem *problem, double tolerance, size_t *compared);

}  // namespace test

#endif
