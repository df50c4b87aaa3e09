/* Which solver a run uses, and on how many threads. */
#ifndef CTSPLINE_CLI_CORE_SOLVER_H
#define CTSPLINE_CLI_CORE_SOLVER_H

#include "ctspline/problem.h"
#include "toolkit/io/diagnostics.h"

typedef struct tk_solver {
  cts_solver kind;
  cts_jacobians jacobians;
  int threads;
  int ceres_threads; /**< Should Ceres have to take over. */
} tk_solver;

/** From --solver, which is one of solver_choices, and --threads; each is 0 if it was not given. */
tk_solver solver_choose(int choice, int threads, cts_jacobians jacobians, bool is_paper_preset);

/** cts_problem_solve, with the options' solver and threads filled in. If Ceres has to take over,
 *  it warns, and leaves Ceres in `solver` for the rest of the run. */
bool solver_run(tk_solver *solver, cts_problem *problem, cts_solver_options options,
                cts_summary *summary, cts_error *error, tk_diagnostics *d);

/** Whether a segment's samples of several sensors are best in one stack. The frontal solver walks a
 *  stack term by term; Ceres would give each sensor the columns of the others' blocks. */
bool solver_mixes_sensors(const tk_solver *solver);

/** Its name for --solver. */
const char *solver_name(cts_solver kind);

/** "the frontal solver" or "Ceres". */
const char *solver_phrase(cts_solver kind);

#endif
