// Calling fuse() on a recording in memory.
#ifndef CTSPLINE_TESTS_ESTIMATION_FUSION_FIXTURE_H
#define CTSPLINE_TESTS_ESTIMATION_FUSION_FIXTURE_H

#include <gtest/gtest.h>

#include <memory>
#include <set>

#include "tests/support/recordings.h"

extern "C" {
#include "toolkit/estimation/fusion/fusion.h"
}

namespace fusion_test {

using Kinds = std::set<tk_finding_kind>;

class FusionTest : public testing::Test {
 protected:
  FusionTest() { settings.estimator.order = 4; }
  void TearDown() override { fusion_free(f.get()); }

  bool Fuse(Recording made) {
    fusion_free(f.get());
    samples = std::move(made);
    recording.poses.count = samples.poses.size();
    recording.poses.samples = samples.poses.data();
    recording.imu = {"imu", samples.imu.size(), samples.imu.data()};
    recording.speed = {"speed", samples.speed.size(), samples.speed.data()};
    recording.steering = {"steering", samples.steering.size(), samples.steering.data()};
    const bool trusted = fuse(&settings, &recording, f.get());
    sigmas.assign(6 * sigma_times.size(), 0);
    if (trusted && !sigmas.empty()) {
      EXPECT_TRUE(
          fusion_pose_sigmas(f.get(), sigma_times.data(), sigma_times.size(), sigmas.data()));
    }
    if (f->is_solved) fusion_restore_origin(f.get());
    return trusted;
  }

  Kinds Found() const {
    Kinds kinds;
    const tk_findings &findings = f->estimator.findings;
    for (size_t i = 0; i < findings.count; i++) kinds.insert(findings.items[i].kind);
    return kinds;
  }

  tk_finding Finding(tk_finding_kind kind) const {
    const tk_findings &findings = f->estimator.findings;
    for (size_t i = 0; i < findings.count; i++) {
      if (findings.items[i].kind == kind) return findings.items[i];
    }
    ADD_FAILURE() << "no finding of kind " << kind;
    return {};
  }

  Track Output(double rate_hz = 20) const {
    Track track;
    for (int64_t t_ns = f->span.start_ns; t_ns <= f->span.end_ns; t_ns += to_ns(1 / rate_hz)) {
      cts_state state = {};
      EXPECT_TRUE(fusion_state_at(f.get(), t_ns, &state));
      track[t_ns] = state.pose;
    }
    return track;
  }

  tk_fusion_settings settings = {};
  tk_fusion_recording recording = {};
  Recording samples;
  std::vector<int64_t> sigma_times;
  std::vector<double> sigmas;  // Six for each of those.
  std::unique_ptr<tk_fusion> f = std::make_unique<tk_fusion>();
};

}  // namespace fusion_test

#endif
