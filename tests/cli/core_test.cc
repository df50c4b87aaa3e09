#include <sys/resource.h>

#include <csignal>

#include "support.h"

extern "C" {
#include "toolkit/io/output_files.h"
#include "toolkit/io/text_file.h"
}

namespace cli_test {
namespace {

using Usage = CliTest;

TEST_F(Usage, PrintsVersionAndHelp) {
  EXPECT_EQ(Command({"--version"}).out, "ctspline " CTS_VERSION "\n");
  EXPECT_TRUE(Contains(Command({"--help"}).out, "calibrate"));
  const Outcome help = Command({"calibrate", "--nonsense", "--help"});
  EXPECT_TRUE(Ended(help, 0));
  EXPECT_TRUE(Contains(help.out, "Usage: ctspline calibrate --target FILE"));
  EXPECT_TRUE(Contains(help.out, "--jacobians analytic|autodiff"));
  EXPECT_TRUE(Contains(help.out, "(default: 5)"));
  EXPECT_EQ(Command({"help", "calibrate"}).out, help.out);
}

TEST_F(Usage, NamesEachMistake) {
  const std::vector<std::pair<Arguments, std::string>> cases = {
      {{}, "Usage:"},
      {{"calibarte"}, "did you mean calibrate?"},
      {{"frobnicate"}, "unknown command 'frobnicate'"},
      {{"simulate"}, "--output is required"},
      {{"simulate", "out"}, "unexpected argument 'out'"},
      {{"simulate", "--ouptut=x"}, "did you mean --output?"},
      {{"calibrate", "--knot", "1"}, "did you mean --knot-spacing?"},
      {{"simulate", "--output"}, "--output needs a value: DIR"},
      {{"simulate", "--output", "--seed", "1"}, "--output needs a value"},
      {{"simulate", "--seed=1", "--seed=2"}, "--seed is given twice"},
      {{"simulate", "--seed", "1.5"}, "--seed takes a whole number"},
      {{"simulate", "--seconds", "nan"}, "--seconds takes a number from 1 to 7200, not 'nan'"},
      {{"simulate", "--seconds", "3s"}, "not '3s'"},
      {{"calibrate", "--order", "-1"}, "from 2 to 16, not '-1'"},
      {{"calibrate", "--isa", "sse"}, "--isa takes best|portable|avx2, not 'sse'"}};
  for (const auto &[arguments, message] : cases) {
    const Outcome outcome = Command(arguments);
    EXPECT_TRUE(Ended(outcome, 2, message));
    EXPECT_EQ(outcome.out, "");
  }
  EXPECT_TRUE(Ended(Command({"simulate", "--json=yes"}), 2, "--json takes no value"));
  Arguments nine_cameras(10, "--corners=x");
  nine_cameras[0] = "calibrate";
  EXPECT_TRUE(Ended(Command(nine_cameras), 2, "at most 8 times"));
}

TEST_F(Usage, JsonHoldsTheErrorWhateverItsBytes) {
  const Outcome outcome = Command({"simulate", "--seed", "\xff\x1b", "--json"});
  EXPECT_TRUE(Ended(outcome, 2));
  EXPECT_TRUE(Contains(Json(outcome.out)["error"].text(), "not '? '"));
}

using TextFile = CliTest;

TEST_F(TextFile, RefusesWhatIsNoText) {
  const std::pair<std::string, std::string> cases[] = {
      {Path("absent"), "No such file"},
      {Path(""), "Is a directory"},
      {Write("empty", "\xef\xbb\xbf \r\n"), "is empty"},
      {Write("gzip", std::string("\x1f\x8b\x08\0\0", 5)), "is compressed"},
      {Write("zeros", std::string("1,2\n\0\0", 6)), "NUL bytes"},
      {Write("odd", std::string("\xff\xfe"
                                "1\0"
                                "2",
                                5)),
       "not valid UTF-16LE"},
      {Write("large", std::string((1 << 20) + 1, '1')), "limit of 1 MiB"},
      {"/dev/zero", "limit of 1 MiB"}};
  for (const auto &[path, message] : cases) {
    char *text = nullptr;
    EXPECT_TRUE(Refused(text_file_read(path.c_str(), 1, &text, &d), message));
  }
}

bool WriteNew(FILE *stream, const void * /*context*/) { return fputs("new", stream) >= 0; }

bool WriteMuch(FILE *stream, const void * /*context*/) {
  fprintf(stream, "%100000d", 0);
  return true;
}

bool Interrupt(FILE * /*stream*/, const void * /*context*/) { return raise(SIGINT) == 0; }

class OutputFiles : public CliTest {
 protected:
  bool WriteTwo(bool (*second)(FILE *, const void *)) {
    const tk_output_file files[] = {{"a", WriteNew}, {"b", second}};
    return output_files_write(Path("x/y").c_str(), files, 2, nullptr, &d);
  }

  void StartWithOldFiles() {
    ASSERT_TRUE(WriteTwo(WriteNew)) << d.message;
    EXPECT_EQ(ReadFile(Path("x/y/b")), "new");
    Write("x/y/a", "old");
  }

  void ExpectOldFiles() {
    EXPECT_EQ(List("x/y"), (std::vector<std::string>{"a", "b"}));
    EXPECT_EQ(ReadFile(Path("x/y/a")), "old");
  }
};

TEST_F(OutputFiles, AFailedWriteLeavesEarlierOutput) {
  StartWithOldFiles();
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small = {1000, before.rlim_max};
  const auto handler = signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const bool ok = WriteTwo(WriteMuch);
  setrlimit(RLIMIT_FSIZE, &before);
  signal(SIGXFSZ, handler);
  EXPECT_FALSE(ok);
  EXPECT_TRUE(Contains(d.message, "x/y/b: File too large"));
  ExpectOldFiles();
}

volatile sig_atomic_t interrupted = 0;
extern "C" void NoteInterrupt(int /*signal*/) { interrupted = 1; }

TEST_F(OutputFiles, CtrlCLeavesEarlierOutputAndStillArrives) {
  StartWithOldFiles();
  const auto handler = signal(SIGINT, NoteInterrupt);
  EXPECT_FALSE(WriteTwo(Interrupt));
  signal(SIGINT, handler);
  EXPECT_EQ(interrupted, 1);
  ExpectOldFiles();
}

TEST_F(OutputFiles, RefusesAFileAsDirectory) {
  Write("x", "");
  EXPECT_TRUE(Refused(WriteTwo(WriteNew), "x is not a directory"));
}

}  // namespace
}  // namespace cli_test
