// Each allocation of the library fails in turn: the call says so, and nothing leaks.
#include <malloc.h>

#include <cstdio>
#include <new>
#include <utility>

#include "tests/support/fixtures.h"

namespace {

long allocations_left = -1;  // Negative: no limit.
long live_blocks = 0;
bool has_failed = false;
size_t live_bytes = 0;  // With the allocator's rounding.

template <typename Allocate>
void *Count(bool is_new, Allocate allocate) {
  if (allocations_left >= 0 && allocations_left-- == 0) {
    has_failed = true;
    return nullptr;
  }
  live_blocks += is_new ? 1 : 0;
  void *block = allocate();
  live_bytes += malloc_usable_size(block);
  return block;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
extern "C" {
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
  return Count(true, [&] { return __real_malloc(size); });
}

void *__wrap_calloc(size_t count, size_t size) {
  return Count(true, [&] { return __real_calloc(count, size); });
}

void *__wrap_realloc(void *block, size_t size) {
  return Count(block == nullptr, [&] {
    live_bytes -= malloc_usable_size(block);
    return __real_realloc(block, size);
  });
}

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
  return Count(true, [&] { return __real_aligned_alloc(alignment, size); });
}

void __wrap_free(void *block) {
  live_blocks -= block != nullptr ? 1 : 0;
  live_bytes -= malloc_usable_size(block);
  __real_free(block);
}
}
// NOLINTEND(bugprone-reserved-identifier)

#ifdef CTSPLINE_WITH_CERES
// The shim's allocations and Ceres'. They are not counted, since Ceres leaks some when one fails.
namespace {
long news_left = -1;
}

// Ceres leaks its own records. LeakSanitizer sees all else.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the sanitizer chooses this name.
extern "C" const char *__lsan_default_suppressions() { return "leak:ceres::internal::\n"; }

void *operator new(size_t size) {
  void *block = news_left >= 0 && news_left-- == 0 ? nullptr : __real_malloc(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void *operator new(size_t size, const std::nothrow_t & /*tag*/) noexcept {
  return __real_malloc(size);
}
void operator delete(void *block) noexcept { __real_free(block); }
void operator delete(void *block, size_t /*size*/) noexcept { __real_free(block); }
#endif

namespace test {
namespace {

// `call` must free what it makes. It may get by without an allocation that only saves memory.
void FailEachAllocation(const std::function<cts_status(cts_error *)> &call) {
  int refusals = 0;
  has_failed = true;
  for (long allowed = 0; has_failed; ++allowed) {
    const long before = live_blocks;
    cts_error error = {};
    has_failed = false;
    allocations_left = allowed;
    const cts_status status = call(&error);
    allocations_left = -1;
    EXPECT_EQ(live_blocks, before) << "allocation " << allowed;
    if (status == CTS_OK) continue;
    ++refusals;
    EXPECT_TRUE(has_failed) << error.message;
    EXPECT_EQ(status, CTS_OUT_OF_MEMORY) << error.message;
  }
  EXPECT_GT(refusals, 0);
}

TEST(Allocation, FailsCleanlyInEveryCost) {
  for (const catalog_entry &c : Catalog()) {
    Testbed bed(SuitedTo(c));
    SCOPED_TRACE(c.name);
    FailEachAllocation([&](cts_error *error) {
      cts_cost *cost = nullptr;
      const cts_status status = c.make(&bed, bed.Time(), &cost, error);
      cts_cost_destroy(cost);
      return status;
    });
  }
}

// Without any sharing, a sample takes over 700 bytes.
TEST(Allocation, IsSmallForASampleInAStack) {
  testbed_options options = TestbedOptions(4);
  options.whole_poses = true;
  Testbed bed(options);
  cts_imu imu = bed.imu;
  imu.gyro_bias = imu.accel_bias = nullptr;
  imu.gyro_bias_spline = imu.accel_bias_spline = bed.bias_spline;
  constexpr size_t kTerms = 8;
  std::vector<Cost> stacks(TESTBED_SEGMENTS);
  const size_t before = live_bytes;
  for (size_t segment = 0; segment < stacks.size(); ++segment) {
    cts_cost *terms[kTerms];
    for (size_t i = 0; i < kTerms; i += 2) {
      const int64_t t_ns = bed.Time(static_cast<int>(segment), static_cast<double>(i) / kTerms);
      Must(cts_gyro_cost, bed.spline, &imu, t_ns, bed.gravity, &terms[i]);
      Must(cts_accel_cost, bed.spline, &imu, t_ns, bed.gravity, &terms[i + 1]);
    }
    stacks[segment] = Make<Cost>(cts_cost_stack, terms, kTerms);
  }
  EXPECT_LE((live_bytes - before) / (stacks.size() * kTerms), 360U);
}

TEST(Allocation, IsAbsentFromEvaluation) {
  for (const catalog_entry &c : Catalog()) {
    Testbed bed(SuitedTo(c));
    const Cost cost = bed.MakeCost(c, bed.Time());
    const Linearization outputs(cost.get());
    allocations_left = 0;
    EXPECT_TRUE(linearize(&outputs));
    EXPECT_EQ(allocations_left, 0) << c.name;
    allocations_left = -1;
  }
}

TEST(Allocation, FailsCleanlyInASplinesLife) {
  const int64_t times[] = {0, 10, 30, 60};
  const cts_pose pose = {{0, 0, 0, 1}, {1, 2, 3}};
  const cts_new_knot knot = {{}, 100};
  cts_spline_options options = SplineOptions(3, 0, 0);
  options.times_ns = times;
  options.knot_count = 3;
  FailEachAllocation([&](cts_error *error) {
    cts_spline *spline = nullptr, *loaded = nullptr;
    FILE *file = std::tmpfile();
    cts_state_jacobian jacobian;
    cts_status status = cts_spline_create(&options, &spline, error);
    if (status == CTS_OK) status = cts_spline_append(spline, &knot, error);
    if (status == CTS_OK) status = cts_spline_fit(spline, times + 1, &pose, 1, 0, error);
    if (status == CTS_OK)
      status = cts_spline_jacobian(spline, 20, CTS_PART_POSITION, &jacobian, error);
    if (status == CTS_OK) status = cts_spline_save(spline, file, error);
    std::rewind(file);
    if (status == CTS_OK) status = cts_spline_load(file, &loaded, error);
    std::fclose(file);
    cts_spline_destroy(loaded);
    cts_spline_destroy(spline);
    return status;
  });
}

#ifdef CTSPLINE_WITH_CERES
cts_status BuildAProblem(Testbed &bed, cts_jacobians jacobians, cts_error *error) {
  const cts_problem_options options = {jacobians};
  const cts_smoothness prior = {2, 1, 1};
  bed.imu.loss = {CTS_LOSS_HUBER, 1};
  cts_problem *problem = nullptr;
  cts_status status = cts_problem_create(&options, &problem, error);
  if (status == CTS_OK)
    status = cts_add_accel(problem, bed.spline, &bed.imu, bed.Time(), bed.gravity, error);
  if (status == CTS_OK)
    status = cts_add_smoothness(problem, bed.spline, &prior, bed.Time(3), bed.Time(4), error);
  if (status == CTS_OK)
    status = cts_problem_set_manifold(problem, bed.gravity, CTS_MANIFOLD_SPHERE, error);
  cts_problem_destroy(problem);
  return status;
}

TEST(Allocation, FailsCleanlyInAProblem) {
  Testbed bed;
  for (const cts_jacobians jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    FailEachAllocation([&](cts_error *error) { return BuildAProblem(bed, jacobians, error); });
    cts_status status = CTS_OUT_OF_MEMORY;
    long allowed = 0;
    for (const long before = live_blocks; status == CTS_OUT_OF_MEMORY; ++allowed) {
      news_left = allowed;
      status = BuildAProblem(bed, jacobians, nullptr);
      news_left = -1;
      EXPECT_EQ(live_blocks, before) << "a cost leaks at allocation " << allowed;
    }
    EXPECT_EQ(status, CTS_OK);
    EXPECT_GT(allowed, 20);
  }
}

TEST(Allocation, FailsCleanlyInTheFrontalSolver) {
  FailEachAllocation([](cts_error *error) {
    const long allowed = std::exchange(allocations_left, -1);
    Testbed bed;
    const Problem problem = MakeProblem();
    std::vector<int64_t> times(12);
    for (size_t i = 0; i < times.size(); ++i) {
      times[i] = bed.Time(3, 0.25 * static_cast<double>(i));
      Must(cts_add_cost, problem.get(), bed.MakeCost("body_pose", times[i]).release());
    }
    allocations_left = allowed;
    cts_solver_options frontal = {};
    frontal.solver = CTS_SOLVER_FRONTAL;
    std::vector<double> covariances(36 * times.size());
    cts_status status = cts_problem_solve(problem.get(), &frontal, nullptr, error);
    if (status == CTS_OK) {
      status = cts_problem_pose_covariances(problem.get(), bed.spline, times.data(), times.size(),
                                            covariances.data(), error);
    }
    return status != CTS_OK
               ? status
               : cts_problem_marginalize_knots(problem.get(), bed.spline, bed.Time(5), error);
  });
}
#endif

}  // namespace
}  // namespace test
