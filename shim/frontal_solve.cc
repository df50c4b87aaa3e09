#include "shim/frontal_solve.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <thread>
#include <utility>

#include "shim/frontal_problem.h"

namespace ctspline::shim {
namespace {

using Options = ceres::Solver::Options;
using Summary = ceres::Solver::Summary;

// Up to about this many cells, tiles of 6x6 keep up with the large panels of Ceres' supernodal
// Cholesky and with its Schur solvers.
constexpr int kWidestFront = 160;

template <typename... Arguments>
std::string Format(const char *format, Arguments... arguments) {
  char text[200];
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
#pragma GCC diagnostic ignored "-Wformat-security"
  std::snprintf(text, sizeof text, format, arguments...);
#pragma GCC diagnostic pop
  return text;
}

const char *UnsupportedOption(const Options &options) {
  if (options.minimizer_type != ceres::TRUST_REGION) return "minimizer_type";
  if (options.trust_region_strategy_type != ceres::LEVENBERG_MARQUARDT)
    return "trust_region_strategy_type";
  if (options.use_nonmonotonic_steps) return "use_nonmonotonic_steps";
  if (options.use_inner_iterations) return "use_inner_iterations";
  if (options.check_gradients) return "check_gradients";
  if (!options.trust_region_minimizer_iterations_to_dump.empty())
    return "trust_region_minimizer_iterations_to_dump";
  return nullptr;
}

cts_minimizer_options Translate(const Options &options) {
  cts_minimizer_options to = {};
  to.max_iterations = options.max_num_iterations;
  to.max_consecutive_invalid_steps = options.max_num_consecutive_invalid_steps;
  to.max_seconds = options.max_solver_time_in_seconds;
  to.function_tolerance = options.function_tolerance;
  to.gradient_tolerance = options.gradient_tolerance;
  to.parameter_tolerance = options.parameter_tolerance;
  to.initial_radius = options.initial_trust_region_radius;
  to.max_radius = options.max_trust_region_radius;
  to.min_radius = options.min_trust_region_radius;
  to.min_relative_decrease = options.min_relative_decrease;
  to.min_diagonal = options.min_lm_diagonal;
  to.max_diagonal = options.max_lm_diagonal;
  to.jacobi_scaling = options.jacobi_scaling;
  to.update_state_every_iteration = options.update_state_every_iteration;
  to.line_search = {options.max_num_line_search_step_size_iterations,
                    options.line_search_sufficient_function_decrease,
                    options.max_line_search_step_contraction,
                    options.min_line_search_step_contraction, options.min_line_search_step_size};
  return to;
}

// Each begins with the words that Ceres has for it, since programs look for those.
constexpr struct {
  ceres::TerminationType type;
  const char *message;
} kEndings[] = {
    {ceres::CONVERGENCE,
     "Function tolerance reached. The cost changed by %e of itself, within %e."},
    {ceres::CONVERGENCE, "Gradient tolerance reached. Its largest entry is %e, within %e."},
    {ceres::CONVERGENCE, "Parameter tolerance reached. The step is %e of the values, within %e."},
    {ceres::CONVERGENCE, "Minimum trust region radius reached. It is %e, within %e."},
    {ceres::NO_CONVERGENCE, "Maximum number of iterations reached. There were %.0f."},
    {ceres::NO_CONVERGENCE, "Maximum solver time reached. It took %e s, of %e."},
    {ceres::USER_SUCCESS, "User callback ended the solve."},
    {ceres::FAILURE, "Residual and Jacobian evaluation failed."},
    {ceres::FAILURE, "A manifold's Plus failed."},
    {ceres::FAILURE, "Number of consecutive invalid steps reached %.0f."}};

class Solve : public FrontalProblem {
 public:
  Solve(const Options &options, const Inventory &inventory, const Stopwatch &since_start,
        int threads)
      : FrontalProblem(inventory, threads),
        options_(options),
        inventory_(inventory),
        since_start_(since_start),
        minimizer_(Translate(options)) {}

  // Each returns why Ceres must solve, or nothing.
  std::string ReadProblem(bool may_have_bounds);
  std::string LayOut();

  void Run(Summary *summary);

 private:
  static Solve &Self(void *context) {
    return static_cast<Solve &>(*static_cast<FrontalProblem *>(context));
  }
  bool AddFixedCost(const Inventory::Residual &residual);
  bool AfterIteration(const cts_iteration &from);
  void CountBlocks(Summary *summary);
  void Conclude(const cts_minimizer_result &result, Summary *summary) const;

  const Options &options_;
  const Inventory &inventory_;
  const Stopwatch &since_start_;
  cts_minimizer_options minimizer_;
  Summary *summary_ = nullptr;
  double fixed_cost_ = 0;
  bool aborted_ = false;
};

bool Solve::AddFixedCost(const Inventory::Residual &residual) {
  std::vector<const double *> parameters(residual.function->parameter_block_sizes().size());
  for (size_t i = 0; i < parameters.size(); ++i)
    parameters[i] = inventory_.BlockOf(residual, i).values;
  std::vector<double> rows(static_cast<size_t>(residual.function->num_residuals()), NAN);
  if (!residual.function->Evaluate(parameters.data(), rows.data(), nullptr)) return false;
  double rho[3] = {};
  for (const double row : rows) rho[0] += row * row;
  if (residual.loss != nullptr) residual.loss->Evaluate(rho[0], rho);
  fixed_cost_ += rho[0] / 2;
  return std::isfinite(fixed_cost_);
}

// Where Ceres would refuse the problem, it is left to say why in its own words.
std::string Solve::ReadProblem(bool may_have_bounds) {
  for (size_t b = 0; b < inventory_.blocks().size(); ++b) {
    const cts_solver_block &block = this->block(b);
    const bool is_bounded = may_have_bounds && ReadBounds(b), is_free = block.tangent_size > 0;
    for (int i = 0; i < block.size; ++i) {
      const double x = block.values[i];
      if (!std::isfinite(x)) return "a parameter is not finite";
      if (!is_bounded) continue;
      if (is_free ? block.lower[i] >= block.upper[i] : x < block.lower[i] || x > block.upper[i])
        return "the bounds cannot be kept";
    }
  }

  bool is_prepared = evaluation_callback() == nullptr;
  minimizer_.jacobians_are_cheap = is_prepared;
  for (const Inventory::Residual &residual : inventory_.residuals()) {
    if (Add(residual)) {
      minimizer_.jacobians_are_cheap &= residual.ours != nullptr && residual.ours->IsAnalytic();
      continue;
    }
    if (!std::exchange(is_prepared, true)) evaluation_callback()->PrepareForEvaluation(false, true);
    if (!AddFixedCost(residual)) return "a residual on constant blocks cannot be evaluated";
  }
  return "";
}

std::string Solve::LayOut() {
  if (Prepare(kWidestFront) != CTS_OK) {
    return Format(
        "the front would be over %d unknowns wide, as under many loop closures or long tracks",
        CTS_CELL * kWidestFront);
  }
  for (int i = 0; i < problem().free_count; ++i)
    minimizer_.is_constrained |= problem().blocks[problem().order[i]].lower != nullptr;
  if (minimizer_.is_constrained && options_.line_search_interpolation_type != ceres::CUBIC)
    return "the frontal solver does not support this line_search_interpolation_type";
  return problem().free_count == 0 ? "no block is free" : "";
}

bool Solve::AfterIteration(const cts_iteration &from) {
  std::vector<ceres::IterationSummary> &all = summary_->iterations;
  const double before =
      all.empty() ? summary_->preprocessor_time_in_seconds : all.back().cumulative_time_in_seconds;
  ceres::IterationSummary &to = all.emplace_back();
  to.iteration = from.iteration;
  to.step_is_valid = from.step_is_valid;
  to.step_is_successful = from.step_is_successful;
  to.cost = from.cost + fixed_cost_;
  to.cost_change = from.cost_change;
  to.gradient_max_norm = from.gradient_max_norm;
  to.gradient_norm = from.gradient_norm;
  to.step_norm = from.step_norm;
  to.relative_decrease = from.relative_decrease;
  to.trust_region_radius = from.trust_region_radius;
  to.eta = options_.eta;
  to.linear_solver_iterations = from.iteration > 0 ? 1 : 0;
  to.step_solver_time_in_seconds = from.step_solver_seconds;
  to.cumulative_time_in_seconds = since_start_.Seconds();
  to.iteration_time_in_seconds = to.cumulative_time_in_seconds - before;
  ++(to.step_is_successful ? summary_->num_successful_steps : summary_->num_unsuccessful_steps);
  if (to.iteration == 0) summary_->initial_cost = to.cost;
  if (to.step_is_successful) summary_->final_cost = to.cost;

  // The one thing that the library prints, since the caller asked Ceres' way for it.
  if (options_.minimizer_progress_to_stdout && options_.logging_type != ceres::SILENT) {
    if (to.iteration == 0)
      std::cout << "step          cost     change   gradient     length      ratio     radius    "
                   "seconds\n";
    std::cout << Format("%4d %13.6e %10.2e %10.2e %10.2e %10.2e %10.2e %10.2e\n", to.iteration,
                        to.cost, to.cost_change, to.gradient_max_norm, to.step_norm,
                        to.relative_decrease, to.trust_region_radius, to.cumulative_time_in_seconds)
              << std::flush;
  }
  return std::all_of(options_.callbacks.begin(), options_.callbacks.end(), [&](auto *callback) {
    const ceres::CallbackReturnType answer = (*callback)(to);
    aborted_ = answer == ceres::SOLVER_ABORT;
    return answer == ceres::SOLVER_CONTINUE;
  });
}

void Solve::CountBlocks(Summary *summary) {
  summary->num_parameter_blocks = problem().block_count;
  summary->num_parameters = summary->num_effective_parameters = 0;
  for (const Inventory::Block &block : inventory_.blocks()) {
    summary->num_parameters += block.size;
    summary->num_effective_parameters +=
        block.manifold != nullptr ? block.manifold->TangentSize() : block.size;
  }
  summary->num_residual_blocks = static_cast<int>(inventory_.residuals().size());
  summary->num_residuals = inventory_.problem().NumResiduals();
  summary->num_parameter_blocks_reduced = problem().free_count;
  summary->num_parameters_reduced = system()->value_count;
  summary->num_effective_parameters_reduced = summary->num_residuals_reduced = 0;
  for (int cell = 0; cell < system()->pattern.cell_count; ++cell)
    summary->num_effective_parameters_reduced += system()->pattern.widths[cell];
  summary->num_residual_blocks_reduced = problem().residual_count;
  for (int r = 0; r < problem().residual_count; ++r)
    summary->num_residuals_reduced += problem().residuals[r].rows;
}

void Solve::Conclude(const cts_minimizer_result &result, Summary *summary) const {
  summary->termination_type = aborted_ ? ceres::USER_FAILURE : kEndings[result.ending].type;
  summary->message = Format(kEndings[result.ending].message, result.measure, result.limit);
  summary->fixed_cost = fixed_cost_;
  summary->is_constrained = minimizer_.is_constrained;
  summary->num_line_search_steps = result.line_search_steps;
  summary->num_residual_evaluations = result.costs.calls;
  summary->residual_evaluation_time_in_seconds = result.costs.seconds;
  summary->num_jacobian_evaluations = result.jacobians.calls;
  summary->jacobian_evaluation_time_in_seconds = result.jacobians.seconds;
  summary->num_linear_solves = result.linear_solves.calls;
  summary->linear_solver_time_in_seconds = result.linear_solves.seconds;
  summary->num_threads_given = options_.num_threads;
  summary->num_threads_used = problem().host.threads;
  summary->linear_solver_type_given = options_.linear_solver_type;
  summary->linear_solver_type_used = ceres::SPARSE_NORMAL_CHOLESKY;
  summary->sparse_linear_algebra_library_type = ceres::NO_SPARSE;
  summary->inner_iteration_time_in_seconds = summary->line_search_total_time_in_seconds = 0;
  summary->line_search_cost_evaluation_time_in_seconds = 0;
  summary->line_search_gradient_evaluation_time_in_seconds = 0;
  summary->line_search_polynomial_minimization_time_in_seconds = 0;
}

void Solve::Run(Summary *summary) {
  *(summary_ = summary) = Summary();
  summary->num_successful_steps = summary->num_unsuccessful_steps = 0;
  CountBlocks(summary);
  minimizer_.seconds = [](void *self) { return Self(self).since_start_.Seconds(); };
  minimizer_.after_iteration = [](void *self, const cts_iteration *iteration) {
    return Self(self).Shield([&] { return Self(self).AfterIteration(*iteration); });
  };
  cts_point start;
  const std::unique_ptr<cts_point, decltype(&cts_point_free)> owner(&start, cts_point_free);
  if (!cts_point_init(system(), &start)) throw std::bad_alloc();

  summary->preprocessor_time_in_seconds = since_start_.Seconds();
  const cts_minimizer_result result = cts_minimize(system(), &minimizer_);
  summary->total_time_in_seconds = since_start_.Seconds();
  summary->minimizer_time_in_seconds =
      summary->total_time_in_seconds - summary->preprocessor_time_in_seconds;
  summary->postprocessor_time_in_seconds = 0;
  if (result.ending == CTS_ENDED_BY_MEMORY) throw std::bad_alloc();
  Conclude(result, summary);
  if (!summary->IsSolutionUsable()) cts_point_store(system(), &start);
  Rethrow();
}

}  // namespace

std::string SolveFrontally(const Options &options, const Inventory &inventory, bool may_have_bounds,
                           const Stopwatch &since_start, Summary *summary) {
  std::string reason;
  if (!options.IsValid(&reason)) return "the options are not valid";
  if (const char *option = UnsupportedOption(options))
    return Format("the frontal solver does not support this %s", option);
  const auto processors = static_cast<int>(std::thread::hardware_concurrency());
  Solve solve(options, inventory, since_start,
              std::max(1, std::min(options.num_threads, processors)));
  reason = solve.ReadProblem(may_have_bounds);
  if (reason.empty()) reason = solve.LayOut();
  if (reason.empty()) solve.Run(summary);
  return reason;
}

}  // namespace ctspline::shim
