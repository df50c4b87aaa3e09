// Four seconds of swaying in front of some landmarks.
#ifndef VISUAL_INERTIAL_SIMULATION_H
#define VISUAL_INERTIAL_SIMULATION_H

#include "pipeline.h"

struct ImuSample {
  int64_t t_ns;
  Eigen::Vector3d gyro, accel;
  size_t keyframe;  // The last one at or before it.
};

struct Recording {
  Window truth;
  Window guess;  // A fifth too small, as a monocular map may be, and with no biases.
  std::vector<ImuSample> samples;
};

constexpr double kGyroSigma = 2e-3, kAccelSigma = 2e-2;

Recording Simulate(unsigned seed);

#endif
