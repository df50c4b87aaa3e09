// A stack keeps once what its terms have in common, and must never confuse what they do not.
#include <thread>

#include "tests/support/fixtures.h"

namespace test {
namespace {

using Maker = std::function<Cost()>;

Cost Stack(const std::vector<Maker> &makers) {
  std::vector<cts_cost *> terms(makers.size());
  for (size_t i = 0; i < terms.size(); ++i) terms[i] = makers[i]().release();
  return Make<Cost>(cts_cost_stack, terms.data(), terms.size());
}

// Hands a cost to a stack as a user's own, which is left where it is.
Cost AsUsers(Cost cost) {
  struct Wrapper : cts_cost {
    Cost inner;
  };
  auto *wrapper = new Wrapper{*cost, std::move(cost)};
  wrapper->internal = nullptr;
  wrapper->destroy = [](cts_cost *self) { delete static_cast<Wrapper *>(self); };
  wrapper->evaluate = [](const cts_cost *self, const double *const *x, double *r, double **J) {
    const cts_cost *inner = static_cast<const Wrapper *>(self)->inner.get();
    return inner->evaluate(inner, x, r, J);
  };
  return Cost(wrapper);
}

void ExpectPackingChangesNothing(std::vector<Maker> makers) {
  const Cost packed = Stack(makers);
  for (Maker &make : makers) make = [make] { return AsUsers(make()); };
  const Cost loose = Stack(makers);
  const Linearization a(packed.get()), b(loose.get());
  ASSERT_TRUE(a.ok && b.ok);
  EXPECT_EQ(a.Outputs(), b.Outputs());
  ASSERT_EQ(packed->block_count, loose->block_count);
  for (int i = 0; i < packed->block_count; ++i) {
    const cts_block &block = packed->blocks[i], &expected = loose->blocks[i];
    EXPECT_EQ(block.values, expected.values);
    if (expected.manifold != CTS_MANIFOLD_INTERVAL) continue;
    EXPECT_TRUE(Near(block.limits, {expected.limits, expected.limits + 2}, 0));
  }
}

Maker Imu(decltype(cts_gyro_cost) *sensor, const Testbed &bed, const cts_imu &imu, int64_t t_ns) {
  return [=, &bed] { return Make<Cost>(sensor, bed.spline, &imu, t_ns, bed.gravity); };
}

TEST(Stacks, KeepEveryResidualAsItWas) {
  for (int variant = 0; variant < 8; ++variant) {
    testbed_options options = TestbedOptions(4 + variant % 3);
    options.uneven = (variant & 1) != 0;
    options.time_offset = (variant & 2) != 0;
    options.whole_poses = (variant & 4) != 0;
    for (const catalog_entry &c : Catalog()) {
      Testbed bed(SuitedTo(c, options));
      SCOPED_TRACE(std::string(c.name) + " " + std::to_string(variant));
      std::vector<Maker> makers;
      for (const int64_t t_ns : {bed.Time(), bed.Time(), bed.Time(3, 0.8), bed.Time(4)})
        makers.emplace_back([&bed, c, t_ns] { return bed.MakeCost(c, t_ns); });
      ExpectPackingChangesNothing(makers);
    }
  }
}

TEST(Stacks, TellApartSensorsThatDifferInOneThing) {
  Testbed bed;
  std::vector<cts_imu> imus(8, bed.imu);
  imus[1].gyro_sigma *= 2;
  imus[2].gyro_bias = bed.landmarks[0];
  imus[3].gyro_bias = nullptr;
  imus[4].gyro_bias = nullptr;
  imus[4].gyro_bias_spline = bed.bias_spline;
  imus[5].loss = {CTS_LOSS_CAUCHY, 0.1};
  imus[6].time_offset = imus[7].time_offset = bed.time_offset;
  imus[7].time_offset.seconds = &(bed.landmarks[1][0] = bed.offset_seconds);
  imus[7].time_offset.max += 1e-6;
  std::vector<Maker> makers;
  for (const cts_imu &imu : imus) {
    makers.push_back(Imu(cts_gyro_cost, bed, imu, bed.Time()));
    makers.push_back(Imu(cts_accel_cost, bed, imu, bed.Time()));
  }
  ExpectPackingChangesNothing(makers);
  ExpectPackingChangesNothing({makers.rbegin(), makers.rend()});
}

TEST(Stacks, TellApartShuttersThatDifferInTheirReferenceRow) {
  Testbed bed;
  bed.camera.line_delay = &bed.line_delay;
  const auto sighting = [&](double reference_row) -> Maker {
    return [&bed, reference_row] {
      bed.camera.reference_row = reference_row;
      return bed.MakeCost("projection", bed.Time());
    };
  };
  ExpectPackingChangesNothing({sighting(256), sighting(257)});
}

TEST(Stacks, OutliveOneAnotherOnAnyThread) {
  const Testbed bed;
  const auto stack = [&](int sensor) {
    cts_imu imu = bed.imu;
    imu.gyro_sigma = 1 + sensor;
    return Stack({Imu(cts_gyro_cost, bed, imu, bed.Time())});
  };
  constexpr int kSensors = 20;  // More than are remembered.
  const double unweighted = Linearization(stack(0).get()).residuals[0];
  const auto churn = [&] {
    Cost kept[3];
    for (int i = 0; i < 3000; ++i) {
      const int sensor = i / 5 % kSensors;
      const Cost &made = kept[i % 3] = stack(sensor);
      ASSERT_DOUBLE_EQ(Linearization(made.get()).residuals[0] * (1 + sensor), unweighted);
    }
  };
  std::thread other(churn);
  churn();
  other.join();
}

}  // namespace
}  // namespace test
