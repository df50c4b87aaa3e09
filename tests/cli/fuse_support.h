// Running fuse, and comparing trajectories.
#ifndef CTSPLINE_TESTS_CLI_FUSE_SUPPORT_H
#define CTSPLINE_TESTS_CLI_FUSE_SUPPORT_H

#include "support.h"
#include "tests/support/recordings.h"

extern "C" {
#include "toolkit/io/sensors/pose_file.h"
}

namespace cli_test {

using namespace fusion_test;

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
    EXPECT_TRUE(pose_file_read(path.c_str(), nullptr, nullptr, &file, &d)) << d.message;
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
