// `calibrate` from images, from a lens model alone, and without an IMU.
#include <cmath>

#include "recording_fixture.h"

namespace cli_test {
namespace {

class FromNothing : public RecordingTest {
 protected:
  Outcome Calibrate(Arguments more) const {
    more.insert(more.begin(), {"calibrate", "--target", Path("target.json")});
    return Command(more);
  }
};

TEST_F(FromNothing, ImagesGiveLensesAndThenMounts) {
  Simulate("3", {"--images"});
  const Outcome alone = Calibrate({"--images", Path("mav0/cam0"), "--images", Path("mav0/cam1"),
                                   "--model", "ds-none", "--output", Path("lenses"), "--json"});
  ASSERT_TRUE(Ended(alone, 0));
  const Json found(alone.out);
  const Json truth(ReadFile(Path("truth.json")));
  EXPECT_EQ(found["warnings"].size(), 0U);
  EXPECT_LT(found["mean_reprojection_px"].number(), 0.1);
  const std::vector<double> baseline = found["cameras"][1]["T_cam0_cam"]["p"].numbers();
  EXPECT_NEAR(std::hypot(baseline[0], baseline[1], baseline[2]), 0.1, 2e-3);
  for (size_t k = 2; k < 4; k++) {
    EXPECT_NEAR(found["cameras"][1]["intrinsics"][k].number(),
                truth["cameras"][1]["intrinsics"][k].number(), 0.3);
  }
  EXPECT_TRUE(Contains(ReadFile(Path("lenses/report.html")), "Coverage"));
  const std::string chain = ReadFile(Path("lenses/camchain.yaml"));
  EXPECT_TRUE(Contains(chain, "T_cn_cnm1"));
  EXPECT_FALSE(Contains(chain, "T_cam_imu"));

  for (const Arguments &lens :
       {Arguments{"--rig", Path("lenses/camchain.yaml")}, Arguments{"--model", "eucm-none"}}) {
    const Outcome whole = Calibrate({"--corners", Path("lenses/detected_cam0.csv"), "--corners",
                                     Path("lenses/detected_cam1.csv"), lens[0], lens[1], "--imu",
                                     Path("imu.csv"), "--truth", Path("truth.json"), "--json"});
    ASSERT_TRUE(Ended(whole, 0));
    EXPECT_LT(Json(whole.out)["truth_error"]["p_m"][1].number(), 4e-3);
  }

  Write("small.yaml", Replaced(chain, "[512, 512]", "[256, 256]"));
  EXPECT_TRUE(Ended(Calibrate({"--images", Path("mav0/cam0"), "--rig", Path("small.yaml")}), 2,
                    "the images are 512 x 512, but the rig's intrinsics are for 256 x 256"));
}

TEST_F(FromNothing, OptionsThatDoNotGoTogetherAreNamed) {
  Simulate("1");
  const std::string corners = Path("corners_cam0.csv");
  const std::pair<Arguments, std::string> cases[] = {
      {{"--model", "ds-none"}, "--images is required, or --corners"},
      {{"--corners", corners}, "--rig is required, or --model"},
      {{"--corners", corners, "--images", "a", "--model", "ds-none"}, "not both"},
      {{"--corners", corners, "--model", "fisheye"}, "pinhole-equi"},
      {{"--corners", corners, "--model", "ds-none", "--model", "ds-none"}, "give --model once"},
      {{"--corners", corners, "--model", "ds-none", "--resolution", "512"}, "as in 752x480"},
      {{"--corners", corners, "--model", "ds-none", "--gravity", "9.8"}, "--imu is required"}};
  for (const auto &[arguments, message] : cases)
    EXPECT_TRUE(Ended(Calibrate(arguments), 2, message));
}

}  // namespace
}  // namespace cli_test
