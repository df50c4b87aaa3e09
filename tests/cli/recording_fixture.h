// A recording in the scratch directory, to spoil and to calibrate.
#ifndef CTSPLINE_TESTS_CLI_RECORDING_FIXTURE_H
#define CTSPLINE_TESTS_CLI_RECORDING_FIXTURE_H

#include <functional>
#include <sstream>

#include "support.h"

namespace cli_test {

class RecordingTest : public CliTest {
 protected:
  void Simulate(const std::string &seconds, Arguments more = {}) const {
    more.insert(more.begin(), {"simulate", "--output", Path(""), "--seconds", seconds});
    ASSERT_TRUE(Ended(Command(more), 0));
  }

  Outcome CalibrateFiles(Arguments more, const std::string &rig = "rig.json",
                         const std::string &target = "target.json") const {
    more.insert(more.begin(),
                {"calibrate", "--imu", Path("imu.csv"), "--corners", Path("corners_cam0.csv"),
                 "--corners", Path("corners_cam1.csv"), "--target", Path(target), "--rig",
                 Path(rig), "--truth", Path("truth.json")});
    return Command(more);
  }

  // Rewrites a table. Its numbers are long doubles, whose 64 bits hold a stamp.
  using Row = std::vector<long double>;
  void Edit(const std::string &name, const std::function<void(Row &)> &edit) const {
    std::istringstream in(ReadFile(Path(name)));
    std::ostringstream out;
    out.precision(19);
    std::string line;
    std::getline(in, line);
    out << line << '\n';
    while (std::getline(in, line)) {
      Row row;
      std::istringstream cells(line);
      for (std::string cell; std::getline(cells, cell, ',');) row.push_back(std::stold(cell));
      edit(row);
      for (const long double value : row) out << value << ',';
      out << '\n';
    }
    Write(name, out.str());
  }

  void EditCorners(const std::function<void(Row &)> &edit) const {
    Edit("corners_cam0.csv", edit);
    Edit("corners_cam1.csv", edit);
  }
};

}  // namespace cli_test

#endif
