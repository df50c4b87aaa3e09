// What the library's tests share: owners for its objects, and a testbed to make costs on.
#ifndef CTSPLINE_TESTS_SUPPORT_FIXTURES_H
#define CTSPLINE_TESTS_SUPPORT_FIXTURES_H

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "ctspline/ctspline.h"

extern "C" {
#include "toolkit/catalog/catalog.h"
#include "toolkit/catalog/linearization.h"
#include "toolkit/math/geometry.h"
}

namespace test {

constexpr double kPi = 3.14159265358979323846;
constexpr int64_t kSecond = 1000000000;

// The angle at which the series change from few terms to many: twice atan(0.1).
inline const double kSeriesThreshold = 2 * std::atan(0.1);

struct Deleter {
  void operator()(cts_cost *cost) const { cts_cost_destroy(cost); }
  void operator()(cts_spline *spline) const { cts_spline_destroy(spline); }
  void operator()(cts_problem *problem) const { cts_problem_destroy(problem); }
};
using Cost = std::unique_ptr<cts_cost, Deleter>;
using Spline = std::unique_ptr<cts_spline, Deleter>;
using Problem = std::unique_ptr<cts_problem, Deleter>;

// Calls function(arguments..., &error), and fails the test with the message unless it succeeds.
template <typename Function, typename... Arguments>
void Must(Function function, Arguments... arguments) {
  cts_error error = {};
  if (function(arguments..., &error) != CTS_OK) throw std::runtime_error(error.message);
}

// The object that function(arguments..., &object, &error) makes.
template <typename Owner, typename Function, typename... Arguments>
Owner Make(Function function, Arguments... arguments) {
  typename Owner::pointer object = nullptr;
  Must(function, arguments..., &object);
  return Owner(object);
}

// Whether function(arguments..., &error) fails with this status and a message that has `words`.
template <typename Function, typename... Arguments>
testing::AssertionResult Refuses(cts_status expected, const std::string &words, Function function,
                                 Arguments... arguments) {
  cts_error error = {};
  const cts_status status = function(arguments..., &error);
  if (status == expected && error.status == expected &&
      std::string(error.message).find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "status " << status << ": " << error.message;
}

template <typename Function, typename... Arguments>
testing::AssertionResult Invalid(const std::string &words, Function function,
                                 Arguments... arguments) {
  return Refuses(CTS_INVALID_ARGUMENT, words, function, arguments...);
}

inline cts_spline_options SplineOptions(int order, int64_t spacing_ns, int64_t end_ns) {
  cts_spline_options options = {};
  options.order = order;
  options.spacing_ns = spacing_ns;
  options.end_ns = end_ns;
  return options;
}

inline Spline MakeSpline(const cts_spline_options &options) {
  return Make<Spline>(cts_spline_create, &options);
}

inline Problem MakeProblem(cts_jacobians jacobians = CTS_JACOBIANS_ANALYTIC) {
  cts_problem_options options = {};
  options.jacobians = jacobians;
  return Make<Problem>(cts_problem_create, &options);
}

inline cts_summary Solve(const Problem &problem, const cts_solver_options &options = {}) {
  cts_summary summary = {};
  Must(cts_problem_solve, problem.get(), &options, &summary);
  return summary;
}

inline cts_state StateAt(const cts_spline *spline, int64_t t_ns) {
  cts_state state = {};
  Must(cts_spline_state, spline, t_ns, &state);
  return state;
}

// The portable path, and the tuned one if this processor has it.
inline std::vector<cts_isa> InstructionSets() {
  const cts_isa best = cts_spline_describe(MakeSpline(SplineOptions(2, 1, 1)).get()).isa;
  if (best == CTS_ISA_PORTABLE) return {best};
  return {CTS_ISA_PORTABLE, best};
}

constexpr cts_kind kPoseKinds[] = {CTS_KIND_SPLIT, CTS_KIND_SE3, CTS_KIND_AXIS_ANGLE};
constexpr cts_kind kKinds[] = {CTS_KIND_SPLIT, CTS_KIND_SE3, CTS_KIND_AXIS_ANGLE, CTS_KIND_SO3,
                               CTS_KIND_VECTOR};

inline testbed_options TestbedOptions(int order = 5, double knot_angle = 0.3,
                                      cts_isa isa = CTS_ISA_BEST) {
  testbed_options options = {};
  options.order = order;
  options.knot_angle = knot_angle;
  options.seed = order;
  options.isa = isa;
  options.model = CTS_CAMERA_DOUBLE_SPHERE;
  return options;
}

inline testbed_options OfKind(cts_kind kind, testbed_options options = TestbedOptions()) {
  options.kind = kind;
  return options;
}

inline std::vector<catalog_entry> Catalog() {
  std::vector<catalog_entry> entries;
  for (const catalog_entry *c = catalog_entries; c->name != nullptr; ++c) entries.push_back(*c);
  return entries;
}

// The options, on a kind of spline that the residual runs on.
inline testbed_options SuitedTo(const catalog_entry &residual,
                                testbed_options options = TestbedOptions()) {
  if (catalog_runs_on(&residual, options.kind)) return options;
  options.kind = CTS_KIND_VECTOR;
  options.whole_poses = false;
  return options;
}

class Testbed : public testbed {
 public:
  explicit Testbed(const testbed_options &options = TestbedOptions()) : testbed() {
    Must(testbed_init, this, &options);
    corner_count = 9;
  }
  ~Testbed() { testbed_free(this); }
  Testbed(const Testbed &) = delete;
  Testbed &operator=(const Testbed &) = delete;

  int64_t Time(int segment = 3, double fraction = 0.37) const {
    return testbed_time(this, segment, fraction);
  }

  // The same measurement on every call with the same arguments.
  Cost MakeCost(const catalog_entry &residual, int64_t t_ns) {
    noise = noise_create(1, 1);
    landmarks_made = 0;
    return Make<Cost>(residual.make, this, t_ns);
  }
  Cost MakeCost(const std::string &name, int64_t t_ns) {
    return MakeCost(*catalog_find(name.c_str()), t_ns);
  }
};

// A cost evaluated with all its Jacobians, into outputs that were NaN.
class Linearization : public tk_linearization {
 public:
  explicit Linearization(const cts_cost *of) : tk_linearization() {
    if (!linearization_init(this, of)) throw std::bad_alloc();
    ok = linearize(this);
  }
  ~Linearization() { linearization_free(this); }
  Linearization(const Linearization &) = delete;
  Linearization &operator=(const Linearization &) = delete;

  std::vector<double> Residuals() const { return {residuals, residuals + cost->residual_count}; }
  std::vector<double> Outputs() const { return {residuals, residuals + output_count}; }

  bool ok = false;
};

inline std::vector<double> Residuals(const Cost &cost) {
  return Linearization(cost.get()).Residuals();
}

// Whether a cost matches a reference within a tolerance, as linearization_error measures it.
inline testing::AssertionResult Agrees(const Cost &cost, const Cost &reference,
                                       double tolerance = 1e-9) {
  const Linearization a(cost.get()), b(reference.get());
  if (!a.ok || !b.ok) return testing::AssertionFailure() << "an evaluation failed";
  const double error = linearization_error(&a, &b);
  if (error <= tolerance) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "they differ by " << error;
}

// A build without Ceres has no twins, and checks against central differences alone.
inline void ExpectMatchesTwin([[maybe_unused]] const std::function<Cost()> &make,
                              [[maybe_unused]] cts_jacobians jacobians = CTS_JACOBIANS_AUTODIFF) {
#ifdef CTSPLINE_WITH_CERES
  const Cost cost = make();
  EXPECT_TRUE(Agrees(cost, Make<Cost>(cts_cost_through_ceres, make().release(), jacobians)));
#endif
}

inline testing::AssertionResult MatchesDifferences(const Cost &cost) {
  cts_error error = {};
  if (cts_cost_check_gradient(cost.get(), 1e-6, nullptr, &error) == CTS_OK) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << error.message;
}

inline testing::AssertionResult Near(const double *actual, const std::vector<double> &expected,
                                     double tolerance) {
  for (size_t i = 0; i < expected.size(); ++i) {
    if (std::abs(actual[i] - expected[i]) <= tolerance) continue;
    return testing::AssertionFailure()
           << "entry " << i << " is " << actual[i] << ", off by " << actual[i] - expected[i];
  }
  return testing::AssertionSuccess();
}

inline testing::AssertionResult Near(const std::vector<double> &actual,
                                     const std::vector<double> &expected, double tolerance) {
  if (actual.size() == expected.size()) return Near(actual.data(), expected, tolerance);
  return testing::AssertionFailure() << "there are " << actual.size() << " entries";
}

inline double SquaredNorm(const std::vector<double> &v) {
  return std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
}

inline std::vector<double> Vector3(const double v[3]) { return {v, v + 3}; }

}  // namespace test

#endif
