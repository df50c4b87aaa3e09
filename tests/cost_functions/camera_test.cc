// The camera models: values, valid regions and unprojection.
#include <cmath>

#include "tests/support/fixtures.h"

namespace test {
namespace {

struct Lens {
  cts_camera_model model;
  std::vector<double> own;  // After fx, fy, cx, cy = 300, 400, 10, 20.

  std::vector<double> Intrinsics() const {
    std::vector<double> all = own;
    all.insert(all.begin(), {300, 400, 10, 20});
    return all;
  }
};

std::vector<double> Direction(double angle, double around = 0.7) {
  return {std::sin(angle) * std::cos(around), std::sin(angle) * std::sin(around), std::cos(angle)};
}

bool Sees(const Lens &lens, double angle) {
  double pixel[2];
  return cts_camera_project(lens.model, lens.Intrinsics().data(), Direction(angle).data(), pixel,
                            nullptr) == CTS_OK;
}

// The point (3, 4, 12) is 5 from the axis and 13 from the centre.
TEST(Camera, ProjectsByThePublishedFormulas) {
  const double t = std::atan2(5, 12), t2 = t * t;
  const struct {
    Lens lens;
    double scale;
  } cases[] = {
      {{CTS_CAMERA_PINHOLE, {}}, 1.0 / 12},
      {{CTS_CAMERA_EQUIDISTANT, {0.1, 0.2, 0.3, 0.4}},
       t * (1 + t2 * (0.1 + t2 * (0.2 + t2 * (0.3 + t2 * 0.4)))) / 5},
      {{CTS_CAMERA_DOUBLE_SPHERE, {-0.2, 0.6}}, 1 / (0.6 * std::hypot(5, 9.4) + 0.4 * 9.4)},
      {{CTS_CAMERA_EUCM, {0.6, 3.24}}, 1 / (0.6 * 15 + 0.4 * 12)},
      {{CTS_CAMERA_OMNI, {2}}, 1.0 / 38},
      {{CTS_CAMERA_FOV, {0.9}}, std::atan(2 * std::tan(0.45) * 5 / 12) / (0.9 * 5)}};
  const double point[3] = {3, 4, 12};
  double pixel[2];
  for (const auto &[lens, scale] : cases) {
    EXPECT_EQ(size_t(cts_camera_intrinsic_count(lens.model)), lens.Intrinsics().size());
    Must(cts_camera_project, lens.model, lens.Intrinsics().data(), point, pixel);
    EXPECT_TRUE(Near(pixel, {10 + 900 * scale, 20 + 1600 * scale}, 1e-13)) << lens.model;
  }
}

// Each lens takes its point to (0.3, 0.4) before distorting it, so r^2 = 1/4.
TEST(Camera, DistortsInOpenCvsOrder) {
  const Lens radtan = {CTS_CAMERA_RADTAN, {0.4, 0.16, 0.01, 0.02, 0.064}};
  const Lens omni = {CTS_CAMERA_OMNI_RADTAN, {1, 0.4, 0.16, 0.01, 0.02}};
  const double flat[3] = {0.6, 0.8, 2}, round[3] = {0.48, 0.64, 0.6};
  const double du = 0.01 * 0.24 + 0.02 * 0.43, dv = 0.01 * 0.57 + 0.02 * 0.24;
  double pixel[2];
  Must(cts_camera_project, radtan.model, radtan.Intrinsics().data(), flat, pixel);
  EXPECT_TRUE(Near(pixel, {10 + 300 * (0.3 * 1.111 + du), 20 + 400 * (0.4 * 1.111 + dv)}, 1e-12));
  Must(cts_camera_project, omni.model, omni.Intrinsics().data(), round, pixel);
  EXPECT_TRUE(Near(pixel, {10 + 300 * (0.3 * 1.11 + du), 20 + 400 * (0.4 * 1.11 + dv)}, 1e-12));
  const Lens rational = {CTS_CAMERA_RATIONAL, {0.4, 0.16, 0.01, 0.02, 0.064, 0.8, 0.48, 0.256}};
  const double gain = 1.111 / 1.234;
  Must(cts_camera_project, rational.model, rational.Intrinsics().data(), flat, pixel);
  EXPECT_TRUE(Near(pixel, {10 + 300 * (0.3 * gain + du), 20 + 400 * (0.4 * gain + dv)}, 1e-12));
}

struct Region {
  Lens lens;
  double edge;  // The angle from the axis at which it ends.
};

std::vector<Region> Regions() {
  // The slope (1 - r^2)(1 - r^2 / 1.01) dips below zero only briefly.
  const double k1 = -(1 + 1 / 1.01) / 3, k2 = 1 / 1.01 / 5;
  return {{{CTS_CAMERA_PINHOLE, {}}, kPi / 2},
          {{CTS_CAMERA_RADTAN, {-1.0 / 12, 0, 0, 0, 0}}, std::atan(2)},
          {{CTS_CAMERA_RADTAN, {k1, k2, 0, 0, 0}}, kPi / 4},
          {{CTS_CAMERA_RADTAN, {-0.28, 0.074, 0, 0, 0}}, kPi / 2},
          {{CTS_CAMERA_EQUIDISTANT, {0, 0, 0, 0}}, kPi},
          {{CTS_CAMERA_EQUIDISTANT, {k1, k2, 0, 0}}, 1},
          {{CTS_CAMERA_EQUIDISTANT, {0, 0, 0, -1.0 / (9 * 256)}}, 2},
          {{CTS_CAMERA_DOUBLE_SPHERE, {0, 0.6}}, std::acos(-2.0 / 3)},
          {{CTS_CAMERA_DOUBLE_SPHERE, {-0.2, 0}}, std::acos(0.2)},
          {{CTS_CAMERA_DOUBLE_SPHERE, {2, 0.5}}, std::acos(-0.5)},
          {{CTS_CAMERA_EUCM, {0.2, 1}}, std::acos(-0.25)},
          {{CTS_CAMERA_EUCM, {0.625, 4}}, kPi - std::atan(2.0 / 3)},
          {{CTS_CAMERA_OMNI, {0.5}}, std::acos(-0.5)},
          {{CTS_CAMERA_OMNI, {4}}, std::acos(-0.25)},
          {{CTS_CAMERA_OMNI_RADTAN, {1, -1.0 / 3, 0, 0, 0}}, kPi / 2},
          {{CTS_CAMERA_FOV, {0.9}}, kPi},
          {{CTS_CAMERA_RATIONAL, {k1, k2, 0, 0, 0, 0, 0, 0}}, kPi / 4},
          // r / (1 + r^2 / 4) and r / (1 + r^6 / 5) have a maximum, and r / (1 - r^2 / 9) a pole.
          {{CTS_CAMERA_RATIONAL, {0, 0, 0, 0, 0, 0.25, 0, 0}}, std::atan(2)},
          {{CTS_CAMERA_RATIONAL, {0, 0, 0, 0, 0, 0, 0, 0.2}}, kPi / 4},
          {{CTS_CAMERA_RATIONAL, {0, 0, 0, 0, 0, -1.0 / 9, 0, 0}}, std::atan(3)},
          // The slope's numerator is 1 + (7 k3 - 5 k6) r^6 + k3 k6 r^12, which is 0 at r = 1.
          {{CTS_CAMERA_RATIONAL, {0, 0, 0, 0, 0.5, 0, 0, 1}}, kPi / 4}};
}

TEST(Camera, SeesExactlyItsValidRegion) {
  for (const auto &[lens, edge] : Regions()) {
    SCOPED_TRACE(testing::Message() << "model " << lens.model << ", edge " << edge);
    for (int i = 0; i <= 200; ++i) {
      EXPECT_TRUE(Sees(lens, (edge - 1e-4) * i / 200)) << i;
      EXPECT_FALSE(Sees(lens, std::min(kPi, edge + 1e-4 + (kPi - edge) * i / 200))) << i;
    }
  }
}

void ExpectRoundTrip(cts_camera_model model, const double *intrinsics, double angle,
                     double around) {
  double pixel[2], direction[3];
  Must(cts_camera_project, model, intrinsics, Direction(angle, around).data(), pixel);
  Must(cts_camera_unproject, model, intrinsics, pixel, direction);
  EXPECT_TRUE(Near(direction, Direction(angle, around), 1e-9)) << model << " at " << angle;
}

TEST(Camera, UnprojectsWhatItProjects) {
  for (const auto &[lens, edge] : Regions()) {
    for (int i = 0; i <= 50; ++i) {
      ExpectRoundTrip(lens.model, lens.Intrinsics().data(), (edge - 0.01) * i / 50, i);
    }
  }
  for (int m = 0; m <= CTS_CAMERA_RATIONAL; ++m) {
    const auto model = static_cast<cts_camera_model>(m);
    for (int i = 0; i <= 50; ++i) ExpectRoundTrip(model, typical_intrinsics(model), 0.02 * i, i);
  }
}

TEST(Camera, NamesWhatItCannotDo) {
  const Lens omni = {CTS_CAMERA_OMNI, {4}};
  const double far_pixel[2] = {200, 20}, behind[3] = {0, 0, -1}, nan[3] = {0, NAN, 1};
  double out[3] = {7, 7, 7};
  const std::vector<double> k = omni.Intrinsics();
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "(200, 20)", cts_camera_unproject, omni.model, k.data(),
                      far_pixel, out));
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "valid region", cts_camera_project, omni.model, k.data(),
                      behind, out));
  EXPECT_TRUE(Invalid("NaN", cts_camera_project, omni.model, k.data(), nan, out));
  EXPECT_TRUE(
      Invalid("w, intrinsic 4, is 4", cts_camera_project, CTS_CAMERA_FOV, k.data(), behind, out));
  const double no_focal_length[4] = {0, 1, 0, 0};
  EXPECT_TRUE(Invalid("fx", cts_camera_project, CTS_CAMERA_PINHOLE, no_focal_length, behind, out));
  EXPECT_TRUE(Near(out, {7, 7, 7}, 0));
}

}  // namespace
}  // namespace test
