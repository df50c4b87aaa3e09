// Running fuse, and comparing trajectories.
#ifndef CTSPLINE_TESTS_CLI_FUSE_SUPPORT_H
#define CTSPLINE_TESTS_CLI_FUSE_SUPPORT_H

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "support.h"

extern "C" {
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/math/geometry.h"
}

namespace cli_test {

using Track = std::map<int64_t, cts_pose>;

constexpr double kDegree = 1 / DEGREES_PER_RADIAN;

struct Errors {
  std::vector<double> metres;
  std::vector<double> degrees;
};

// At a share of the sorted values; NaN, which fails any comparison, if there are none.
inline double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return NAN;
  std::sort(values.begin(), values.end());
  return values[static_cast<size_t>(share * static_cast<double>(values.size() - 1))];
}

inline double Worst(const std::vector<double> &values) { return Quantile(values, 1); }

inline Errors Compare(const Track &found, const std::function<cts_pose(int64_t)> &truth_at) {
  Errors errors;
  for (const auto &[t_ns, pose] : found) {
    const cts_pose truth = truth_at(t_ns);
    errors.metres.push_back(vector_distance(pose.p, truth.p));
    errors.degrees.push_back(quaternion_angle_between(pose.q, truth.q) / kDegree);
  }
  return errors;
}

inline Errors Compare(const Track &found, const Track &truth) {
  return Compare(found, [&](int64_t t_ns) { return truth.at(t_ns); });
}

inline bool Names(const Json &list, const std::string &name) {
  for (size_t i = 0; i < list.size(); i++) {
    if (list[i].text() == name) return true;
  }
  return false;
}

class FuseTest : public CliTest {
 protected:
  Track ReadTrack(const std::string &path) {
    Track track;
    tk_pose_series file;
    EXPECT_TRUE(pose_file_read(path.c_str(), &file, &d)) << d.message;
    for (size_t i = 0; i < file.count; i++) track[file.samples[i].t_ns] = file.samples[i].pose;
    pose_series_free(&file);
    return track;
  }

  Outcome Run(Arguments arguments, const Arguments &more) {
    arguments.insert(arguments.begin(), {"fuse", "--json", "--output", Path(output)});
    arguments.insert(arguments.end(), more.begin(), more.end());
    Outcome outcome = Command(arguments);
    result = Json(outcome.out);
    return outcome;
  }

  Track Output() { return ReadTrack(Path(output)); }
  double Vehicle(const char *key) const { return result["vehicle"][key].number(); }

  std::string output = "out.txt";
  Json result{""};
};

}  // namespace cli_test

#endif
