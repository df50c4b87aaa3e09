#include "support.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace cli_test {

Json::Json(const std::string &text) : Json(json_loads(text.c_str(), 0, nullptr)) {}

Json Json::operator[](const std::string &key) const {
  return Json(json_incref(json_object_get(value_.get(), key.c_str())));
}

Json Json::operator[](size_t index) const {
  return Json(json_incref(json_array_get(value_.get(), index)));
}

double Json::number() const {
  return json_is_number(value_.get()) ? json_number_value(value_.get()) : std::nan("");
}

std::vector<double> Json::numbers() const {
  std::vector<double> values(size());
  for (size_t i = 0; i < values.size(); i++) values[i] = (*this)[i].number();
  return values;
}

std::string Json::text() const {
  return json_is_string(value_.get()) ? json_string_value(value_.get()) : "";
}

std::string ReadFile(const std::string &path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

std::string Replaced(std::string text, const std::string &from, const std::string &to) {
  return text.replace(text.find(from), from.size(), to);
}

testing::AssertionResult Contains(const std::string &text, const std::string &part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no \"" << part << "\" in: " << text;
}

testing::AssertionResult Ended(const Outcome &outcome, int status, const std::string &part) {
  // A sanitizer's exit status is also one of the command's own.
  if (outcome.status == status && !Contains(outcome.err, "Sanitizer") &&
      !Contains(outcome.err, "runtime error")) {
    return Contains(outcome.err, part);
  }
  return testing::AssertionFailure() << "status " << outcome.status << ": " << outcome.err;
}

void CliTest::SetUp() {
  directory_ = testing::TempDir() + "ctspline-XXXXXX";
  ASSERT_NE(mkdtemp(directory_.data()), nullptr);
}

void CliTest::TearDown() {
  diagnostics_free(&d);
  std::filesystem::remove_all(directory_);
}

std::string CliTest::Write(const std::string &name, const std::string &content) const {
  std::ofstream(Path(name), std::ios::binary) << content;
  return Path(name);
}

std::vector<std::string> CliTest::List(const std::string &name) const {
  std::vector<std::string> names;
  for (const auto &entry : std::filesystem::directory_iterator(Path(name))) {
    names.push_back(entry.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

Outcome CliTest::Command(Arguments arguments) const {
  arguments.insert(arguments.begin(), CTSPLINE_COMMAND);
  std::vector<char *> argv(arguments.size() + 1);
  for (size_t i = 0; i < arguments.size(); i++) argv[i] = arguments[i].data();

  const std::string out = Write("stdout", "");
  const std::string err = Write("stderr", "");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(), O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err.c_str(), O_WRONLY, 0);
  pid_t child = 0;
  int status = 0;
  rusage usage{};
  const bool ran = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ) == 0 &&
                   wait4(child, &status, 0, &usage) == child;
  posix_spawn_file_actions_destroy(&actions);
  EXPECT_TRUE(ran) << "cannot run " << argv[0];
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), ReadFile(out), ReadFile(err),
          static_cast<double>(usage.ru_maxrss) * 1024 / 1e6};
}

testing::AssertionResult CliTest::Refused(bool ok, const std::string &part) const {
  if (ok) return testing::AssertionFailure() << "accepted, and did not say: " << part;
  if (d.status != TK_BAD_INPUT) return testing::AssertionFailure() << "status " << d.status;
  return Contains(d.message, part);
}

std::string CliTest::Warnings() const {
  std::string all;
  for (size_t i = 0; i < json_array_size(d.warnings); i++) {
    all.append(json_string_value(json_array_get(d.warnings, i))).append("\n");
  }
  return all;
}

}  // namespace cli_test
