// The words for findings.
#include <initializer_list>
#include <utility>

#include "tests/cli/support.h"

extern "C" {
#include "cli/wording.h"
}

namespace cli_test {
namespace {

// The message for a finding whose numbers are 1 to 6.
std::string Worded(tk_finding_kind kind) {
  const auto findings = std::make_unique<tk_findings>();
  findings->count = 1;
  tk_finding &finding = findings->items[0];
  finding.kind = kind;
  finding.severity = SEVERITY_BAD_INPUT;
  finding.source = {"a.csv", SENSOR_IMU, 0};
  finding.other = {"b.csv", SENSOR_CAMERA, 1};
  for (int i = 0; i < 6; i++) finding.numbers[i] = i + 1;
  snprintf(finding.text, sizeof finding.text, "text");
  const cli_context context = {"advice", "undetermined", "about memory"};
  tk_diagnostics d = {};
  word_findings(findings.get(), &context, &d);
  return d.message;
}

void ExpectWords(std::initializer_list<std::pair<tk_finding_kind, const char *>> cases) {
  for (const auto &[kind, words] : cases) EXPECT_TRUE(Contains(Worded(kind), words));
}

TEST(Wording, HasAMessageForEveryKindAndFillsEveryBrace) {
  for (int kind = 0; kind < FINDING_KIND_COUNT; kind++) {
    ASSERT_NE(finding_messages[kind], nullptr) << "kind " << kind;
    const std::string message = Worded(static_cast<tk_finding_kind>(kind));
    EXPECT_FALSE(message.empty()) << "kind " << kind;
    EXPECT_EQ(message.find_first_of("{}"), std::string::npos) << message;
  }
}

TEST(Wording, ConvertsNumbersToTheirUnits) {
  ExpectWords({{FOUND_BURSTS, "100% of them"},
               {FOUND_BURSTS, "the mean of 2e+03 ms"},
               {FOUND_OTHER_FRAME, "turned by 57.3 deg"},
               {FOUND_UNOBSERVED, "a sigma of 1e+03 mm"}});
}

// finding.h says which number is which.
TEST(Wording, PutsEachNumberInItsPlace) {
  ExpectWords(
      {{FOUND_NO_OVERLAP, "a.csv runs from 1.000 to 2.000 s, and b.csv from 3.000 to 4.000 s"},
       {FOUND_NO_CAMERA_OVERLAP, "1.000 to 2.000 s, and b.csv from 3.000 to 4.000 s"},
       {FOUND_SHORT_SERIES, "only 1.0 of the recording's 2.0 s"},
       {FOUND_OTHER_RATE, "runs at 1 Hz, which is used in place of the stated 2 Hz"},
       {FOUND_WILD_STAMP, "a.csv:1: this stamp comes 2 s after"},
       {FOUND_IMU_GAP, "a.csv:1: a gap of 2.000 s"},
       {FOUND_KNOTS_TOO_CLOSE, "knots 1 s apart are too close for an IMU at 2 Hz"},
       {FOUND_GYRO_UNRELATED, "up to 1 s (the best correlation is 2.00)"},
       {FOUND_CORNERS_OUTSIDE, "1 of 2 corners lie outside the rig's image of 3 x 4"},
       {FOUND_FEW_POSES, "it takes 2 frames that give a camera pose, and there are only 1"},
       {FOUND_TARGET_OUT_OF_SIGHT, "for 1.00 s, from 2.00 s on"},
       {FOUND_BAD_REPROJECTION, "is 1.00 px, over the limit of 2;"},
       {FOUND_TOO_MANY_SEGMENTS, "1 s at a knot spacing of 2 s is over the limit of 3 segments"},
       {FOUND_TOO_MANY_SEGMENTS, "gap is 4 s, between lines 5 and 6"},
       {FOUND_OUTAGE_TOO_LONG, "gap of 1 s between lines 2 and 3 is over the limit of 4 s"},
       {FOUND_TIMES_OUTSIDE, "3 of 4 times are left out; the trajectory runs from 1.000 to 2.000"},
       {FOUND_NOISIER_THAN_STATED, "raised from 1 to 2"},
       {FOUND_STEERING_RATIO, "near 1, not 2"},
       {FOUND_IMPOSSIBLE_ODOMETRY, "1 of 2 readings give over 3 m/s, or over 4 rad"}});
}

}  // namespace
}  // namespace cli_test
