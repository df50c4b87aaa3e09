// What `ctspline ab` reports. How fast it finds things to be is no matter for a test.
#include <set>

#include "tests/cli/support.h"

namespace cli_test {
namespace {

using Ab = CliTest;

TEST_F(Ab, HasARowForEachKindAndKnotAngle) {
  const Outcome outcome = Command({"ab", "--residual", "gyro", "--order", "6", "--isa", "portable",
                                   "--seconds", "0", "--json"});
  ASSERT_TRUE(Ended(outcome, 0));
  const Json result(outcome.out), rows = result["rows"];
  EXPECT_EQ(result["isa"].text(), "portable");
  std::multiset<std::string> kinds;
  for (size_t i = 0; i < rows.size(); ++i) {
    kinds.insert(rows[i]["trajectory"].text());
    EXPECT_EQ(rows[i]["residual"].text(), "gyro");
    EXPECT_EQ(rows[i]["order"].number(), 6);
    EXPECT_EQ(rows[i]["knot_angle_rad"].number(), i % 2 == 0 ? 0.05 : 1);
    EXPECT_GT(rows[i]["analytic_ns"].number(), 0);
    EXPECT_GT(rows[i]["autodiff_ns"].number(), 0);
    EXPECT_LT(rows[i]["max_jacobian_error"].number(), 1e-9);
  }
  EXPECT_EQ(kinds, (std::multiset<std::string>{"split", "split", "se3", "se3", "axis-angle",
                                               "axis-angle", "so3", "so3"}));
}

TEST_F(Ab, PrintsATable) {
  const Outcome outcome = Command({"ab", "--trajectory", "vector", "--seconds", "0"});
  EXPECT_TRUE(Ended(outcome, 0));
  EXPECT_TRUE(Contains(outcome.out, "speed-up"));
  EXPECT_TRUE(Contains(outcome.out, "\nsmoothness "));
}

TEST_F(Ab, NamesABadChoice) {
  EXPECT_TRUE(Ended(Command({"ab", "--residual", "giro"}), 2, "choose from gyro, accelerometer"));
  EXPECT_TRUE(
      Ended(Command({"ab", "--residual", "pose", "--trajectory", "so3"}), 2, "does not have"));
  EXPECT_TRUE(Ended(Command({"ab", "--order", "17"}), 2, "--order"));
}

}  // namespace
}  // namespace cli_test
