#include "toolkit/io/table/dates.h"

#include <ctype.h>
#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/table/decimal.h"

#define SECOND_NS INT64_C(1000000000)

/* The years that TK_MAX_STAMP_NS allows. */
enum { FIRST_YEAR = 1900, LAST_YEAR = 2111 };

/* A shorter number in a file's name counts frames. */
enum { MIN_STAMP_DIGITS = 10 };

static bool take_mark(tk_slice *text, const char *marks) {
  if (text->begin == text->end || !strchr(marks, *text->begin)) return false;
  text->begin++;
  return true;
}

static bool take_number(tk_slice *text, int min_digits, int max_digits, int max, int *value) {
  int digits = 0;
  *value = 0;
  for (; digits < max_digits && text->begin < text->end && isdigit((unsigned char)*text->begin);
       digits++) {
    *value = 10 * *value + (*text->begin++ - '0');
  }
  return digits >= min_digits && *value <= max;
}

static int leap_years_before(int year) {
  return (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

static bool take_day(tk_slice *text, int64_t *t_ns) {
  int year;
  int month;
  int day;
  if (!take_number(text, 4, 4, LAST_YEAR, &year) || year < FIRST_YEAR || !take_mark(text, "-/") ||
      !take_number(text, 1, 2, 12, &month) || month == 0 || !take_mark(text, "-/")) {
    return false;
  }
  const int leap = leap_years_before(year + 1) - leap_years_before(year);
  const int lengths[] = {31, 28 + leap, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (!take_number(text, 1, 2, lengths[month - 1], &day) || day == 0) return false;
  int days = 365 * (year - 1970) + leap_years_before(year) - leap_years_before(1970) + day - 1;
  for (int i = 0; i < month - 1; i++) days += lengths[i];
  *t_ns = SECOND_NS * 86400 * days;
  return true;
}

static bool take_clock(tk_slice *text, int64_t *t_ns) {
  int hours;
  int minutes;
  if (!take_number(text, 1, 2, 23, &hours) || !take_mark(text, ":") ||
      !take_number(text, 2, 2, 59, &minutes) || !take_mark(text, ":")) {
    return false;
  }
  const char *first = text->begin;
  while (take_mark(text, "0123456789.,")) continue;
  tk_decimal seconds;
  if (!decimal_parse((tk_slice){first, text->begin}, &seconds) ||
      !decimal_to_stamp(&seconds, 9, t_ns) || *t_ns >= 61 * SECOND_NS) {
    return false;
  }
  *t_ns += SECOND_NS * 60 * (60 * hours + minutes);
  return true;
}

/* Whether the rest of the text is a time zone. */
static bool take_zone(tk_slice text, int64_t *ahead_ns) {
  take_mark(&text, " ");
  if (slice_length(text) == 3 && strncasecmp(text.begin, "UTC", 3) == 0) return true;
  if (take_mark(&text, "Zz")) return text.begin == text.end;
  const bool behind = take_mark(&text, "-");
  int hours;
  int minutes = 0;
  if ((!behind && !take_mark(&text, "+")) || !take_number(&text, 2, 2, 23, &hours)) return false;
  take_mark(&text, ":");
  if (text.begin < text.end && !take_number(&text, 2, 2, 59, &minutes)) return false;
  *ahead_ns = SECOND_NS * (behind ? -60 : 60) * (60 * hours + minutes);
  return text.begin == text.end;
}

bool date_parse(tk_slice text, tk_date *date) {
  *date = (tk_date){0};
  tk_slice rest = text;
  date->has_day = take_day(&rest, &date->t_ns);
  if (!date->has_day) rest = text;
  if (date->has_day && rest.begin == rest.end) return true;
  int64_t clock_ns = 0;
  int64_t ahead_ns = 0;
  date->has_clock = (!date->has_day || take_mark(&rest, "Tt /_-")) && take_clock(&rest, &clock_ns);
  date->has_zone = rest.begin < rest.end;
  if (!date->has_clock || (date->has_zone && !take_zone(rest, &ahead_ns))) return false;
  date->t_ns += clock_ns - ahead_ns;
  return true;
}

tk_slice stamp_in_file_name(tk_slice text) {
  static const char *const endings[] = {".png", ".jpg",  ".jpeg", ".pgm", ".ppm", ".bmp",
                                        ".tif", ".tiff", ".pcd",  ".ply", ".bin"};
  if (text.begin == text.end || !isalpha((unsigned char)text.end[-1])) return text;
  for (size_t i = 0; i < COUNT_OF(endings); i++) {
    const size_t length = strlen(endings[i]);
    if (slice_length(text) < length || strncasecmp(text.end - length, endings[i], length) != 0) {
      continue;
    }
    tk_slice stem = {text.end - length, text.end - length};
    while (stem.begin > text.begin && strchr("0123456789.", stem.begin[-1])) stem.begin--;
    if (slice_length(stem) >= MIN_STAMP_DIGITS) return stem;
  }
  return text;
}
