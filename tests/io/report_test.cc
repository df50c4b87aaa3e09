// What calibrate and fuse share: the report's parts, and the alignment of angular rates.
#include <cmath>
#include <functional>
#include <random>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/number_text.h"
#include "toolkit/io/report/page.h"
#include "toolkit/io/report/plot.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/io/tum.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"
#include "toolkit/simulation/motion.h"
}

namespace cli_test {
namespace {

std::string Written(const std::function<void(FILE *)> &write) {
  char *data = nullptr;
  size_t size = 0;
  FILE *stream = open_memstream(&data, &size);
  write(stream);
  fclose(stream);
  std::string text(data, size);
  free(data);
  return text;
}

tk_plot PlotOf(const tk_plot_series &series, const char *text = "") {
  return {text, text, text, PLOT_WIDE, false, false, false, false, false, &series, 1};
}

using Page = CliTest;

TEST_F(Page, KeepsEveryTextAsText) {
  const char *name = "<b x=\"&'>";
  diagnostics_warn(&d, "%s", name);
  const double one = 1;
  const tk_estimate estimate = {name, name, 1, &one, nullptr, 0};
  const tk_plot_series series = {name, MARK_LINE, 0, 1, &one, &one, 0};
  const tk_plot plot = PlotOf(series, name);
  const std::string page = Written([&](FILE *stream) {
    page_begin(stream, name);
    page_heading(stream, "%s", name);
    page_paragraph(stream, "%s", name);
    page_diagnostics(stream, &d);
    page_fact(stream, name, "%s", name);
    page_estimate(stream, &estimate);
    plot_write(stream, &plot);
    plot_write_histogram(stream, &plot);
  });
  EXPECT_FALSE(Contains(page, "<b "));
  EXPECT_TRUE(Contains(page, "<li>&#60;b x=&#34;&#38;&#39;&#62;</li>"));
}

TEST_F(Page, RoundsAValueToItsSigma) {
  const double values[] = {0.0454838, 2};
  const double sigmas[] = {0.000123, INFINITY};
  const tk_estimate estimate = {"p", "mm", 2, values, sigmas, 1e3};
  const std::string row = Written([&](FILE *stream) { page_estimate(stream, &estimate); });
  EXPECT_TRUE(Contains(row, "45.48 <small>&plusmn; 0.12<"));
  EXPECT_TRUE(Contains(row, "2000 <small>undetermined"));
}

TEST(Estimates, ShowAnImusValuesInTheUnitsThatTheyName) {
  const auto calibrator = std::make_unique<tk_calibrator>();
  calibrator->imus = calibrator->estimator.sensors;
  tk_parameter *parameters = calibrator->imus[1].parameters;
  const double values[] = {0.25, 0, 0};
  for (const tk_parameter_id id : {PARAMETER_POSITION, PARAMETER_GYRO_BIAS, PARAMETER_ACCEL_BIAS}) {
    parameter_start(&parameters[id], values, 3);
  }
  parameter_start(&parameters[PARAMETER_TIME_OFFSET], values, 1);
  const std::string rows = Written([&](FILE *stream) {
    estimates_of_imu(stream, calibrator.get(), 1, [](FILE *out, const tk_estimate *row) {
      fprintf(out, "%s %g %s\n", row->name, row->values[0] * row->factor, row->unit);
    });
  });
  for (const char *row : {"position 250 mm", "time offset 250 ms", "gyro bias 250 mrad/s",
                          "accelerometer bias 0.25 m/s^2"}) {
    EXPECT_TRUE(Contains(rows, row));
  }
}

using Units = CliTest;

TEST_F(Units, AMileIs1609Point344Metres) {
  const std::string path = Write("speed.csv", "t [s],speed [mph]\n1,3600\n2,3600\n");
  tk_scalar_series file;
  ASSERT_TRUE(speed_file_read(path.c_str(), nullptr, &file, &d)) << d.message;
  EXPECT_DOUBLE_EQ(file.samples[0].value, 1609.344);
  scalar_series_free(&file);
}

using NoiseFile = CliTest;

TEST_F(NoiseFile, GivesEachOfBasaltsKeysToItsOwnSensor) {
  const std::string path = Write("imu.json", R"({"value0": {
      "gyro_noise_std": 1, "accel_noise_std": 2, "gyro_bias_std": 3, "accel_bias_std": 4}})");
  tk_imu_noise noise;
  ASSERT_TRUE(imu_noise_read(path.c_str(), &noise, &d)) << d.message;
  EXPECT_EQ(noise.gyro_density, 1);
  EXPECT_EQ(noise.accel_density, 2);
  EXPECT_EQ(noise.gyro_walk, 3);
  EXPECT_EQ(noise.accel_walk, 4);
}

TEST(Plot, StaysSmallAndKeepsASpike) {
  std::vector<double> x(200000);
  std::vector<double> y(x.size());
  for (size_t i = 0; i < x.size(); i++) {
    x[i] = static_cast<double>(i);
    y[i] = sin(x[i]);
  }
  y[123456] = 10;
  for (const tk_mark mark : {MARK_LINE, MARK_POINTS}) {
    const tk_plot_series series = {nullptr, mark, 0, x.size(), x.data(), y.data(), 0};
    const tk_plot plot = PlotOf(series);
    const std::string svg = Written([&](FILE *stream) { plot_write(stream, &plot); });
    EXPECT_LT(svg.size(), 30000U);
    EXPECT_TRUE(Contains(svg, mark == MARK_LINE ? "L604.3 14.7" : "M604 14v0"));
  }
}

TEST(Plot, SpacesDecadesEvenlyAndLeavesOutZero) {
  const std::vector<double> values = {0, 1, 10, 100};
  const tk_plot_series series = {nullptr, MARK_LINE, 0, 4, values.data(), values.data(), 0};
  tk_plot plot = PlotOf(series);
  plot.log_x = plot.log_y = true;
  const std::string svg = Written([&](FILE *stream) { plot_write(stream, &plot); });
  EXPECT_TRUE(Contains(svg, "d=\"M76.5 183.3L76.5 183.3L504.0 99.0L931.5 14.7\"")) << svg;
  EXPECT_TRUE(Contains(svg, ">10</text>") && Contains(svg, ">100</text>")) << svg;
}

TEST(Plot, DrawsNothingOddOfOddValues) {
  for (const std::vector<double> &values : std::vector<std::vector<double>>{
           {}, {0}, {5, 5}, {NAN, INFINITY}, {1e308, -1e308, 1}, {1e-320, 0}, {1e18, 1e18 + 128}}) {
    for (const tk_mark mark : {MARK_LINE, MARK_POINTS}) {
      const tk_plot_series series = {nullptr,       mark,          0, values.size(),
                                     values.data(), values.data(), 0};
      tk_plot plot = PlotOf(series);
      plot.equal_axes = mark == MARK_POINTS;
      const std::string svg = Written([&](FILE *stream) {
        plot_write(stream, &plot);
        plot_write_histogram(stream, &plot);
      });
      EXPECT_FALSE(Contains(svg, "nan") || Contains(svg, "inf")) << svg;
    }
  }
}

TEST(Tum, WritesStampsExactly) {
  const cts_pose pose = {{0, 0, 0, 1}, {0.5, 2, 3}};
  EXPECT_EQ(Written([&](FILE *stream) {
              tum_write_pose(stream, 1700000000023456789, &pose);
              tum_write_pose(stream, -5, &pose);
            }),
            "1700000000.023456789 0.5 2 3 0 0 0 1\n-0.000000005 0.5 2 3 0 0 0 1\n");
}

TEST(NumberText, IsWhatPrintfGives) {
  std::vector<double> values = {0, -0.0, NAN, INFINITY, 1e-310, -1.7e308};
  for (int exponent = -7; exponent <= 19; exponent++) {
    for (const double digits : {1.0, 9.5, 9.999999995, 1.000000005, 2.5}) {
      const double value = digits * std::pow(10, exponent);
      values.insert(values.end(), {value, std::nextafter(value, 0), std::nextafter(value, 1e99)});
    }
  }
  std::mt19937_64 random(1);
  for (int i = 0; i < 20000; i++) {
    // Short binary fractions end in a 5, and so give ties.
    const auto bits = static_cast<double>(random() >> (11 + random() % 50));
    values.push_back(std::ldexp(i % 2 ? bits : -bits, -static_cast<int>(random() % 64)));
  }
  for (const double value : values) {
    for (int digits = 1; digits <= EXACT_DIGITS; digits++) {
      char expected[NUMBER_TEXT_SIZE * 2], text[NUMBER_TEXT_SIZE];
      snprintf(expected, sizeof expected, "%.*g", digits, value);
      ASSERT_EQ(std::string(text, number_text(text, value, digits)), expected) << digits;
    }
  }
}

}  // namespace
}  // namespace cli_test
