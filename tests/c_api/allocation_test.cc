// Each allocation of the C library fails in turn: the call says so, and nothing leaks.
#include <cstdio>

#include "tests/support/fixtures.h"

namespace {

long allocations_left = -1;  // Negative: no limit.
long live_blocks = 0;
bool has_failed = false;

template <typename Allocate>
void *Count(bool is_new, Allocate allocate) {
  if (allocations_left >= 0 && allocations_left-- == 0) {
    has_failed = true;
    return nullptr;
  }
  live_blocks += is_new ? 1 : 0;
  return allocate();
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
extern "C" {
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
  return Count(true, [&] { return __real_malloc(size); });
}

void *__wrap_calloc(size_t count, size_t size) {
  return Count(true, [&] { return __real_calloc(count, size); });
}

void *__wrap_realloc(void *block, size_t size) {
  return Count(block == nullptr, [&] { return __real_realloc(block, size); });
}

void __wrap_free(void *block) {
  live_blocks -= block != nullptr ? 1 : 0;
  __real_free(block);
}
}
// NOLINTEND(bugprone-reserved-identifier)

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
  Stage stage;
  for (const ab_case *c = ab_cases; c->name != nullptr; ++c) {
    if (!case_fits(c, CTS_KIND_SPLIT)) continue;
    SCOPED_TRACE(c->name);
    FailEachAllocation([&](cts_error *error) {
      cts_cost *cost = nullptr;
      const cts_status status = c->make(&stage, stage.Time(), &cost, error);
      cts_cost_destroy(cost);
      return status;
    });
  }
}

TEST(Allocation, IsAbsentFromEvaluation) {
  Stage stage;
  for (const ab_case *c = ab_cases; c->name != nullptr; ++c) {
    if (!case_fits(c, CTS_KIND_SPLIT)) continue;
    const Cost cost = stage.MakeCost(*c, stage.Time());
    const Linearization outputs(cost.get());
    allocations_left = 0;
    EXPECT_TRUE(linearize(&outputs));
    EXPECT_EQ(allocations_left, 0) << c->name;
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

}  // namespace
}  // namespace test
