#include "toolkit/io/table/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "toolkit/base/array.h"

#define STANDARD_GRAVITY 9.80665

const tk_unit known_units[] = {
    {QUANTITY_NUMBER, "none", "- 1 none", 1},
    {QUANTITY_TIME, "s", "s sec secs second seconds", 1e9},
    {QUANTITY_TIME, "ms", "ms msec msecs millisec millis millisecond milliseconds", 1e6},
    {QUANTITY_TIME, "us", "us usec usecs microsec micros microsecond microseconds", 1e3},
    {QUANTITY_TIME, "ns", "ns nsec nsecs nanosec nanosecs nanos nanosecond nanoseconds", 1},
    {QUANTITY_LENGTH, "m", "m meter meters metre metres", 1},
    {QUANTITY_LENGTH, "cm", "cm centimeters centimetres", 1e-2},
    {QUANTITY_LENGTH, "mm", "mm millimeters millimetres", 1e-3},
    {QUANTITY_SPEED, "m/s", "m/s ms-1 ms mps m/sec", 1},
    {QUANTITY_SPEED, "km/h", "km/h kmh-1 kmh kph", 1 / 3.6},
    {QUANTITY_SPEED, "mph", "mph", 0.44704},
    {QUANTITY_ACCELERATION, "m/s^2", "m/s2 ms-2 ms2 mps2 mss m/s/s m/sec2", 1},
    {QUANTITY_ACCELERATION, "g", "g", STANDARD_GRAVITY},
    {QUANTITY_ACCELERATION, "mg", "mg", STANDARD_GRAVITY / 1000},
    {QUANTITY_ANGLE, "rad", "rad radian radians", 1},
    {QUANTITY_ANGLE, "deg", "deg degree degrees", M_PI / 180},
    {QUANTITY_ANGULAR_VELOCITY, "rad/s", "rad/s rads-1 rads radps rad/sec radians/s", 1},
    {QUANTITY_ANGULAR_VELOCITY, "deg/s", "deg/s degs-1 degs dps deg/sec degrees/s", M_PI / 180},
    {QUANTITY_MAGNETIC_FIELD, "uT", "ut", 1},
    {QUANTITY_MAGNETIC_FIELD, "G", "g gauss", 100},
    {QUANTITY_MAGNETIC_FIELD, "mG", "mg mgauss", 0.1},
    {QUANTITY_PIXELS, "px", "px pix pixel pixels", 1},
    {0}};

bool word_in_list(const char *word, const char *words) {
  const size_t length = strlen(word);
  while (*words) {
    const size_t entry = strcspn(words, " ");
    if (entry == length && strncmp(words, word, length) == 0) return true;
    words += entry + (words[entry] == ' ' ? 1 : 0);
  }
  return false;
}

const tk_unit *unit_find(tk_quantity quantity, const char *spelling) {
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (unit->quantity == quantity && word_in_list(spelling, unit->spellings)) return unit;
  }
  return NULL;
}

bool unit_is_known(const char *spelling) {
  for (const tk_unit *unit = known_units; unit->symbol; unit++) {
    if (word_in_list(spelling, unit->spellings)) return true;
  }
  return false;
}

/* Signs in units, in UTF-8; then as Latin-1 and Windows-1252 have them, which UTF-8 puts \xc2
 * before. */
static const struct {
  const char *written;
  const char *meant;
} signs[] = {{"\xce\xbc", "u"}, {"\xe2\x81\xbb", "-"}, {"\xc2", ""},  {"\xb5", "u"},
             {"\xb0", "deg"},   {"\xb9", "1"},         {"\xb2", "2"}, {"\xb7", ""}};

static void append(char word[HEADING_SIZE], char c) {
  const size_t length = strlen(word);
  if (length + 1 == HEADING_SIZE) return;
  word[length] = (char)tolower((unsigned char)c);
  word[length + 1] = '\0';
}

/* Appends what the sign at the start of `text` stands for; returns its length, or 0 if none. */
static size_t append_sign(char unit[HEADING_SIZE], tk_slice text) {
  for (size_t i = 0; i < COUNT_OF(signs); i++) {
    const size_t length = strlen(signs[i].written);
    if (length > slice_length(text) || memcmp(text.begin, signs[i].written, length) != 0) continue;
    for (const char *c = signs[i].meant; *c; c++) append(unit, *c);
    return length;
  }
  return 0;
}

bool heading_parse_unit(tk_slice text, char unit[HEADING_SIZE]) {
  unit[0] = '\0';
  while (text.begin < text.end) {
    const size_t sign = append_sign(unit, text);
    if (!sign && !strchr(" \t^*_.#[](){}", *text.begin)) append(unit, *text.begin);
    text.begin += sign ? sign : 1;
  }
  return !unit[0] || unit_is_known(unit);
}

/* Whether the bracket at `open` holds an index or an axis. "qw [1]" has the unit 1. */
static bool holds_index(const char *open, tk_slice text) {
  const char *c = open + 1;
  if (c < text.end && strchr("xyzwXYZW", *c)) {
    c++;
  } else if (open > text.begin && open[-1] != ' ') {
    while (c < text.end && (isdigit((unsigned char)*c) || *c == ',')) c++;
  }
  return c > open + 1 && c < text.end && (*c == ']' || *c == ')');
}

static tk_slice find_unit(tk_slice text, char unit[HEADING_SIZE]) {
  const char *end = text.end;
  for (const char *c = text.begin; c < text.end; c++) {
    if (*c != '[' && *c != '(') continue;
    if (holds_index(c, text)) {
      if (strchr("])", text.end[-1])) end = c;
      continue;
    }
    tk_slice bracket = {c, text.end};
    while (bracket.end > c && !strchr("])", bracket.end[-1])) bracket.end--;
    if (bracket.end == c) bracket.end = text.end;
    heading_parse_unit(bracket, unit);
    return bracket;
  }
  for (const char *c = end - text.begin > HEADING_SIZE ? end - HEADING_SIZE : text.begin; c < end;
       c++) {
    if (strchr("_/ ", *c) && heading_parse_unit((tk_slice){c + 1, end}, unit) &&
        !unit_find(QUANTITY_NUMBER, unit)) {
      return (tk_slice){c, end};
    }
  }
  unit[0] = '\0';
  return (tk_slice){text.end, text.end};
}

void heading_parse(tk_slice text, tk_heading *heading) {
  *heading = (tk_heading){.text = text};
  heading->unit_text = find_unit(text, heading->unit);
  for (const char *c = text.begin; c < text.end; c++) {
    const bool in_unit = c >= heading->unit_text.begin && c < heading->unit_text.end;
    if (!in_unit && isalnum((unsigned char)*c)) append(heading->name, *c);
  }
}
