#include <cmath>
#include <cstring>
#include <random>

#include "tests/cli/support.h"

extern "C" {
#include "toolkit/io/table/dates.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/io/table/table.h"
}

namespace cli_test {
namespace {

tk_slice Span(const char *text) { return {text, text + strlen(text)}; }

TEST(Decimal, StampsAreExact) {
  const struct {
    const char *text;
    int shift;
    int64_t ns;
  } cases[] = {{"1520527958463478167", 0, 1520527958463478167},
               {"1520527958.463478167", 9, 1520527958463478167},
               {"1520527958463,478167", 6, 1520527958463478167},
               {"1.520527958463478167000E+18", 0, 1520527958463478167},
               {"1520527958.4634781675", 9, 1520527958463478168},
               {"46408.580034293998", 9, 46408580034294},
               {"-.5e-3", 9, -500000},
               {"0.0000000000000000000009", 9, 0},
               {"0e999999999999", 0, 0}};
  for (const auto &c : cases) {
    tk_decimal decimal;
    int64_t ns = -1;
    ASSERT_TRUE(decimal_parse(Span(c.text), &decimal)) << c.text;
    EXPECT_TRUE(decimal_to_stamp(&decimal, c.shift, &ns)) << c.text;
    EXPECT_EQ(ns, c.ns) << c.text;
  }
}

TEST(Decimal, RoundsAsStrtodDoes) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int i = 0; i < 20000; i++) {
    char text[64];
    snprintf(text, sizeof text, "%.*g", 1 + i % 24, uniform(random) * pow(10, i % 61 - 30));
    tk_decimal decimal;
    ASSERT_TRUE(decimal_parse(Span(text), &decimal)) << text;
    ASSERT_EQ(decimal_to_double(&decimal), strtod(text, nullptr)) << text;
  }
}

TEST(Decimal, RefusesWhatIsNoNumber) {
  for (const char *text : {"", "-", ".", "e5", "1e", "1e+", "1,", "1.2.3", "0x10", "inf", "1 2"}) {
    tk_decimal decimal;
    EXPECT_FALSE(decimal_parse(Span(text), &decimal)) << text;
  }
}

const tk_column kColumns[] = {TABLE_STAMP_COLUMN,
                              {"speed", "speed v", QUANTITY_SPEED},
                              {"steering", "steering", QUANTITY_ANGLE}};

class Table : public CliTest {
 protected:
  bool Read(const std::string &content) {
    rows.clear();
    const auto keep = [](const tk_row *row, void *context, tk_diagnostics * /*d*/) {
      static_cast<std::vector<tk_row> *>(context)->push_back(*row);
      return true;
    };
    return table_read_file(Write("t.csv", content).c_str(), &format, keep, &rows, &d);
  }

  void ExpectTheTwoRows(const std::string &content) {
    SCOPED_TRACE(content);
    ASSERT_TRUE(Read(content)) << d.message;
    ASSERT_EQ(rows.size(), 2U);
    EXPECT_EQ(rows[0].t_ns, 1600000000000000001);
    EXPECT_EQ(rows[1].t_ns, 1600000000010000002);
    EXPECT_DOUBLE_EQ(rows[0].values[1], 2.5);
    EXPECT_DOUBLE_EQ(rows[0].values[2], -0.125);
    EXPECT_DOUBLE_EQ(rows[1].values[1], 10);
    EXPECT_EQ(Warnings(), "");
  }

  tk_table_format format = {kColumns, 3, 9, 9000, false, nullptr};
  std::vector<tk_row> rows;
};

const std::string kHeader = "#timestamp [ns],speed [m/s],steering [rad]\n";
const std::string kRow1 = "1600000000000000001,2.5,-0.125\n";
const std::string kRow2 = "1600000000010000002,10,0\n";
const std::string kRows = kRow1 + kRow2;

std::string Swapped(const std::string &text, char from, const std::string &to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string(1, c);
  return result;
}

std::string Utf16(const std::string &ascii, bool big_endian) {
  std::string result;
  for (const char c : ascii) result += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return result;
}

TEST_F(Table, ReadsEveryEncodingAndLineEnd) {
  const std::string clean = kHeader + kRows;
  for (const std::string &content :
       {clean, "\xef\xbb\xbf" + kRows, "\xff\xfe" + Utf16(clean, false),
        "\xfe\xff" + Utf16(clean, true), Utf16(clean, false), Swapped(clean, '\n', "\r\n"),
        Swapped(clean, '\n', "\r"), clean.substr(0, clean.size() - 1), clean + "\x1a",
        Swapped(clean, '-', "\xe2\x88\x92"), Swapped(clean, ',', ",\xc2\xa0")}) {
    ExpectTheTwoRows(content);
  }
}

TEST_F(Table, AFailedFormulaIsNoComment) {
  EXPECT_FALSE(Read(kHeader + "#DIV/0!,1,2\n" + kRows));
  EXPECT_NE(std::string(d.message).find("t.csv:2:"), std::string::npos) << d.message;
  EXPECT_FALSE(Read(kHeader + kRow1 + "#N/A,1,2\n" + kRow2));
  EXPECT_NE(std::string(d.message).find("t.csv:3:"), std::string::npos) << d.message;
}

TEST_F(Table, ReadsEveryDelimiterAndDecimalMark) {
  for (const std::string &content : {kHeader + kRows, kRows}) {
    for (const char *delimiter : {"\t", " ", "   ", ";", " ; ", "|"}) {
      ExpectTheTwoRows(Swapped(content, ',', delimiter));
      ExpectTheTwoRows(Swapped(Swapped(content, ',', delimiter), '.', ","));
    }
    ExpectTheTwoRows(Swapped(content, ',', ",\t"));
    ExpectTheTwoRows(Swapped(content, '\n', ",\n"));
  }
  ExpectTheTwoRows("\"1600000000000000001\",\"2,5\",\"-0,125\"\n=\"1600000000010000002\",10,0\n");
}

TEST_F(Table, SkipsTitlesCommentsAndBlankRows) {
  ExpectTheTwoRows("Drive 3\n2024\n\n,,\n" + kHeader + "\n" + kRow1 + ",,\n# stop\n" + kRow2 +
                   "\n");
  ExpectTheTwoRows("sep=,\nDrive 3,,\n" + kRows);
  ExpectTheTwoRows("Drive 3\n" + Swapped(kRows, ',', " "));
  ExpectTheTwoRows("t,v,steering\n" + kRow1 + "t,v,steering\n" + kRow2);
  ExpectTheTwoRows("Zeit,Tempo,Lenkung\n" + kRows);
}

TEST_F(Table, FindsColumnsByName) {
  ExpectTheTwoRows(
      ",Steering,note,Time,Speed\n"
      "0,-0.125,\"left, slowly\",1600000000000000001,2.5\n"
      "1,0,,1600000000010000002,10\n");
  ExpectTheTwoRows("t,v,steering,note\n" + Swapped(kRows, '\n', ",\n"));
}

TEST_F(Table, ConvertsTheUnitsThatTheHeaderNames) {
  for (const char *header :
       {"t [us],speed [km/h],steering [deg]", "t (\xc2\xb5s),speed (km h^-1),steering (\xc2\xb0)",
        "t [\xb5s],speed [kph],steering [\xb0]", "time_us,speed_kmh,steering_deg",
        "t/us,speed/kph,steering/deg", "t,speed,steering\n\xce\xbcs,km/h,deg",
        "# t [us] speed [km/h] steering [deg]\n# a, b, and c, too"}) {
    ASSERT_TRUE(Read(header + std::string("\n7.5,36,90\n"))) << d.message;
    EXPECT_EQ(rows[0].t_ns, 7500) << header;
    EXPECT_DOUBLE_EQ(rows[0].values[1], 10) << header;
    EXPECT_DOUBLE_EQ(rows[0].values[2], M_PI / 2) << header;
  }
}

TEST_F(Table, InfersTheUnitOfStamps) {
  ExpectTheTwoRows("1600000000.000000001,2.5,-0.125\n1600000000.010000002,10,0\n");
  ExpectTheTwoRows("1600000000000.000001,2.5,-0.125\n1600000000010.000002,10,0\n");
  ExpectTheTwoRows("1600000000000000.001,25e-1,-1.25E-1\n1.600000000010000002e15,+10,0\n");

  // Nanoseconds since boot, which look like milliseconds since 1970 but for their rate.
  ASSERT_TRUE(Read("991587364520,0,0\n991597364520,0,0\n")) << d.message;
  EXPECT_EQ(rows[0].t_ns, 991587364520);
  EXPECT_TRUE(Contains(Warnings(), "read as ns, which makes the rate 100 Hz"));
}

TEST(Date, IsExactAndKnowsItsZone) {
  const std::pair<const char *, int64_t> cases[] = {
      {"2023-11-14T22:13:20.000000001Z", 1700000000000000001},
      {"2023-11-14 23:43:20,5+01:30", 1700000000500000000},
      {"2023/11/14/14:13:20-0800", 1700000000000000000},
      {"2024-02-29 00:00:00 UTC", 1709164800000000000},
      {"2100-03-01", 4107542400000000000},
      {"1969-12-31T23:59:59", -1000000000}};
  tk_date date;
  for (const auto &[text, t_ns] : cases) {
    ASSERT_TRUE(date_parse(Span(text), &date)) << text;
    EXPECT_EQ(date.t_ns, t_ns) << text;
  }
  for (const char *text :
       {"01/02/2024", "2023-02-29", "2023-13-01", "2023-11-14T24:00:00", "13:20.5",
        "2023-11-14T22:13", "2023-11-14T22:13:20 CET", "9999-01-01", ""}) {
    EXPECT_FALSE(date_parse(Span(text), &date)) << text;
  }
}

TEST_F(Table, FindsAStampInAnyForm) {
  for (const char *content : {
           "sec,nanosec,v,steering\n1600000000,1,2.5,-0.125\n1600000000,10000002,10,0\n",
           "stamp/nanosec,stamp/"
           "sec,v,steering\n1,1600000000,2.5,-0.125\n10000002,1600000000,10,0\n",
           "%time,field.header.stamp,v,steering\n7,1600000000000000001,2.5,-0.125\n8,"
           "1600000000010000002,10,0\n",
           "date,time,v,steering\n2020-09-13,12:26:40.000000001Z,2.5,-0.125\n2020-09-13,12:26:40."
           "010000002Z,10,0\n",
           "t v steering\n2020-09-13 12:26:40.000000001Z 2.5 -0.125\n2020-09-13 "
           "12:26:40.010000002Z 10 0\n",
           "solve_time,TimeNs,v,steering\n3,1600000000000000001,2.5,-0.125\n2,1600000000010000002,"
           "10,0\n",
       }) {
    ExpectTheTwoRows(content);
  }
  ASSERT_TRUE(Read("%time,header.stamp,v,steering\n1600000000.5,0,1,1\n1600000000.51,0,1,1\n"));
  EXPECT_EQ(rows[0].t_ns, 1600000000500000000);
  EXPECT_TRUE(Contains(Warnings(), "'header.stamp' is 0 throughout"));
  ASSERT_TRUE(Read("t,v,steering\n2020-09-13 12:26:40,1,1\n"));
  EXPECT_TRUE(Contains(Warnings(), "no time zone; read as UTC"));
  EXPECT_TRUE(Refused(Read("time,timestamp,v,steering\n1,2,3,4\n"), "could both be timestamp"));
}

TEST_F(Table, RowsThatRepeatAStampAreReadLikeAnyOther) {
  const std::string first = "t [ns],v [km/h],steering\n5,1.5,0\n";
  ASSERT_TRUE(Read(first + "5,-7.2,3\n5,3.6e1,0.12345678901234567\n55,0,0\n5, 0,\"4\"\n"))
      << d.message;
  ASSERT_EQ(rows.size(), 5U);
  EXPECT_DOUBLE_EQ(rows[1].values[1], -2);
  EXPECT_EQ(rows[1].line, 3U);
  EXPECT_DOUBLE_EQ(rows[2].values[1], 10);
  EXPECT_EQ(rows[2].values[2], 0.12345678901234567);
  EXPECT_EQ(rows[3].t_ns, 55);
  EXPECT_EQ(rows[4].t_ns, 5);
  EXPECT_EQ(rows[4].values[2], 4);
  EXPECT_TRUE(Refused(Read(first + "5,1,2,3\n"), "expected 3 columns but found 4"));
  EXPECT_TRUE(Refused(Read(first + "5,1\n2\n"), "expected 3 columns but found 2"));
  EXPECT_TRUE(Refused(Read(first + "5,-,2\n"), "'-' is not a number"));
  EXPECT_TRUE(Refused(Read("t [ns];v;steering\n5;1.5;0\n5;1,5;0\n"), "'1,5' is ambiguous"));
}

TEST_F(Table, MissingValuesAreNanWhereAllowed) {
  format.allow_missing = true;
  ASSERT_TRUE(Read(kHeader + "1,NaN,nan\n2,,3\n3,4,5\n")) << d.message;
  ASSERT_EQ(rows.size(), 3U);
  EXPECT_TRUE(std::isnan(rows[0].values[2]) && std::isnan(rows[1].values[1]));
  EXPECT_EQ(rows[1].values[2], 3);
  EXPECT_TRUE(Refused(Read(kHeader + "1,2,3\nnan,2,3\n"), "t.csv:3: column 1"));
}

TEST_F(Table, LeavesOutARowCutOffInItsLastNumber) {
  std::string content = kHeader;
  for (int i = 0; i < 30; i++) content += "1,2.000,385.392\n";
  ASSERT_TRUE(Read(content + "1,2.000,38"));
  EXPECT_EQ(rows.size(), 30U);
  EXPECT_TRUE(Contains(Warnings(), "t.csv:32: the file seems cut off"));
}

TEST_F(Table, NamesFileLineAndCause) {
  const std::pair<std::string, std::string> cases[] = {
      {kHeader, "t.csv: found no rows of numbers"},
      {kHeader + kRow1 + "5,fast,1\n", "t.csv:3: column 2 (speed): 'fast' is not a number"},
      {kHeader + "5,a,b\n" + kRows, "t.csv:2: column 2 (speed): 'a' is not a number"},
      {kHeader + kRows + "5,nan,1\n", "t.csv:4: column 2 (speed): 'nan' is a missing value"},
      {kHeader + kRows + "5,1e999,1\n", "'1e999' is too large"},
      {kHeader + kRows + "5,1",
       "t.csv:4: expected 3 columns but found 2 in '5,1'; is the file cut off?"},
      {kHeader + kRows + "5,1,2,3\n", "t.csv:4: expected 3 columns but found 4"},
      {kHeader + "5,2,5,0,1\n", "t.csv:1: the header does not fit the 5 columns of line 2"},
      {"t [s];v;steering\n1;2,5;0\n2;1.234;0\n", "t.csv:3: '1.234' is ambiguous"},
      {"t [s];v;steering\n1;1.234,5;0\n", "without thousands separators"},
      {kHeader + "1 600 000 000,2.5,0\n", "t.csv:2: column 1 (timestamp): '1 600 000 000' is not"},
      {kHeader + ",2.5,0\n", "t.csv:2: column 1 (timestamp): '' is a missing value"},
      {"t [s],v,steering\n" + kRows,
       "t.csv:2: column 1 (timestamp): '1600000000000000001' is more"},
      {"t,v [knots],steering\n" + kRows, "cannot be 'knots' (known: m/s, km/h, mph)"},
      {"t,steering,pace\n" + kRows, "t.csv:1: none of the 3 columns is named speed"},
      {"t,v,speed\n" + kRows, "columns 2 and 3 could both be speed"},
      {"1,2,3,4\n", "found 4 columns and no header; expected 3 (timestamp, speed, steering)"},
      {"12,0,0\n", "t.csv:1: cannot tell the unit of the stamps"},
      {"t,v,steering\n12:00:01,0,0\n", "column 1 holds no stamps"},
      {kRows + std::string(1100000, '1'), "t.csv:3: the line is longer than the limit"}};
  for (const auto &[content, message] : cases) EXPECT_TRUE(Refused(Read(content), message));
}

}  // namespace
}  // namespace cli_test
