// What the command's tests share: a scratch directory, JSON, and running the built command.
#ifndef CTSPLINE_TESTS_CLI_SUPPORT_H
#define CTSPLINE_TESTS_CLI_SUPPORT_H

#include <gtest/gtest.h>
#include <jansson.h>

#include <memory>
#include <string>
#include <vector>

extern "C" {
#include "toolkit/io/diagnostics.h"
}

namespace cli_test {

using Arguments = std::vector<std::string>;

class Json {
 public:
  explicit Json(const std::string &text);  // Empty unless the whole text is one JSON value.
  Json operator[](const std::string &key) const;
  Json operator[](size_t index) const;
  bool exists() const { return value_ != nullptr; }
  size_t size() const { return json_array_size(value_.get()); }
  double number() const;  // NaN if it is none, which fails any comparison.
  std::vector<double> numbers() const;
  std::string text() const;

 private:
  explicit Json(json_t *owned) : value_(owned, json_decref) {}
  std::shared_ptr<json_t> value_;
};

struct Outcome {
  int status;  // Negative: the signal that ended it.
  std::string out;
  std::string err;
  double peak_megabytes;
};

std::string ReadFile(const std::string &path);

// With the first `from` replaced; there must be one.
std::string Replaced(std::string text, const std::string &from, const std::string &to);

testing::AssertionResult Contains(const std::string &text, const std::string &part);

// Whether the command ended with this status, and said this on stderr.
testing::AssertionResult Ended(const Outcome &outcome, int status, const std::string &part = "");

class CliTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  std::string Path(const std::string &name) const { return directory_ + "/" + name; }
  std::string Write(const std::string &name, const std::string &content) const;
  std::vector<std::string> List(const std::string &name) const;
  Outcome Command(Arguments arguments) const;

  // Whether a call that took `d` failed as bad input, and with this in its message.
  testing::AssertionResult Refused(bool ok, const std::string &part) const;
  std::string Warnings() const;

  tk_diagnostics d{};

 private:
  std::string directory_;
};

}  // namespace cli_test

#endif
