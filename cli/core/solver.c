#include "cli/core/solver.h"

#include <limits.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "toolkit/io/choices.h"

/* The frontal solver's results do not depend on the number of threads, as Ceres' do. It factors on
 * one, so that a third gains little. */
enum { FRONTAL_THREADS = 2 };

tk_solver solver_choose(int choice, int threads, cts_jacobians jacobians, bool is_paper_preset) {
  const bool is_baseline = is_paper_preset || jacobians != CTS_JACOBIANS_ANALYTIC;
  tk_solver solver = {.kind = is_baseline ? CTS_SOLVER_CERES : CTS_SOLVER_FRONTAL,
                      .jacobians = jacobians};
  if (choice != 0) solver.kind = (cts_solver)(choice - 1);
  solver.threads = solver.ceres_threads = threads > 0 ? threads : 1;
  if (threads == 0 && solver.kind == CTS_SOLVER_FRONTAL && !is_paper_preset) {
    solver.threads = FRONTAL_THREADS;
  }
  return solver;
}

/* Each of Ceres' iterations allocates its Cholesky factor anew. Left to itself, glibc returns so
 * large a block to the system, and faulting it in again takes up to a tenth of the solve. */
static void keep_freed_memory(bool keep) {
#ifdef __GLIBC__
  enum { USUAL_MMAP_MAX = 65536, USUAL_TRIM_THRESHOLD = 128 * 1024 };
  mallopt(M_MMAP_MAX, keep ? 0 : USUAL_MMAP_MAX);
  mallopt(M_TRIM_THRESHOLD, keep ? INT_MAX : USUAL_TRIM_THRESHOLD);
  if (!keep) malloc_trim(0);
#else
  (void)keep;
#endif
}

bool solver_run(tk_solver *solver, cts_problem *problem, cts_solver_options options,
                cts_summary *summary, cts_error *error, tk_diagnostics *d) {
  options.solver = solver->kind;
  options.threads = solver->threads;
  const bool is_ceres = solver->kind == CTS_SOLVER_CERES;
  if (is_ceres) keep_freed_memory(true);
  const cts_status status = cts_problem_solve(problem, &options, summary, error);
  if (is_ceres) keep_freed_memory(false);
  if (status != CTS_OK) return false;
  if (summary->solver != solver->kind) {
    diagnostics_warn(d, "Ceres solves in place of the frontal solver: %s", summary->why_ceres);
    solver->kind = summary->solver;
    solver->threads = solver->ceres_threads;
  }
  return true;
}

bool solver_mixes_sensors(const tk_solver *solver) {
  return solver->kind == CTS_SOLVER_FRONTAL && solver->jacobians == CTS_JACOBIANS_ANALYTIC;
}

const char *solver_name(cts_solver kind) { return choice_name(solver_choices, 1 + (int)kind); }

const char *solver_phrase(cts_solver kind) {
  return kind == CTS_SOLVER_FRONTAL ? "the frontal solver" : "Ceres";
}
