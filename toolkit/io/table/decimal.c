#include "toolkit/io/table/decimal.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "toolkit/base/array.h"

enum { MAX_LENGTH = 127, MAX_EXPONENT = 9999 };

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static const char *read_sign(const char *c, const char *end, bool *negative) {
  *negative = c < end && *c == '-';
  return c < end && (*c == '-' || *c == '+') ? c + 1 : c;
}

static inline const char *read_digits(const char *c, const char *end, bool fraction,
                                      tk_decimal *out) {
  uint64_t digits = out->digits;
  const char *first = c;
  for (; c < end && is_digit(*c) && digits < UINT64_C(1000000000000000000); c++) {
    digits = 10 * digits + (uint64_t)(*c - '0');
  }
  out->digits = digits;
  if (fraction) out->exponent -= (int)(c - first);
  for (; c < end && is_digit(*c); c++) {
    if (out->next_digit < 0) out->next_digit = *c - '0';
    if (!fraction) out->exponent++;
  }
  return c;
}

/* Whether the rest of the text is an exponent. */
static bool read_exponent(const char *c, const char *end, tk_decimal *out) {
  if (*c != 'e' && *c != 'E') return false;
  bool negative;
  c = read_sign(c + 1, end, &negative);
  if (c == end) return false;
  int exponent = 0;
  for (; c < end && is_digit(*c); c++) {
    if (exponent < MAX_EXPONENT) exponent = 10 * exponent + (*c - '0');
  }
  out->exponent += negative ? -exponent : exponent;
  return c == end;
}

bool decimal_parse(tk_slice text, tk_decimal *decimal) {
  if (slice_length(text) > MAX_LENGTH) return false;
  *decimal = (tk_decimal){.text = text, .next_digit = -1};
  const char *start = read_sign(text.begin, text.end, &decimal->negative);
  const char *c = read_digits(start, text.end, false, decimal);
  bool has_digits = c > start;
  if (c < text.end && (*c == '.' || *c == ',')) {
    decimal->mark = *c;
    start = c + 1;
    c = read_digits(start, text.end, true, decimal);
    /* "1." is a number, but in "1, 2" the comma is a delimiter. */
    has_digits = c > start || (has_digits && decimal->mark == '.');
  }
  return has_digits && (c == text.end || read_exponent(c, text.end, decimal));
}

double decimal_to_double(const tk_decimal *decimal) {
  char copy[MAX_LENGTH + 1];
  memcpy(copy, decimal->text.begin, slice_length(decimal->text));
  copy[slice_length(decimal->text)] = '\0';
  double value = 0;
  const char *end = decimal_scan_short(copy, decimal->mark, &value);
  if (end && !*end) return value;
  char *comma = strchr(copy, ',');
  if (comma) *comma = '.';
  return strtod(copy, NULL);
}

bool decimal_to_stamp(const tk_decimal *decimal, int shift, int64_t *stamp) {
  uint64_t value = decimal->digits;
  int dropped = decimal->next_digit;
  int exponent = decimal->exponent + shift;
  for (; exponent > 0 && value; exponent--) {
    if (value > TK_MAX_STAMP_NS / 10) return false;
    value *= 10;
  }
  for (; exponent < 0 && (value || dropped); exponent++) {
    dropped = (int)(value % 10);
    value /= 10;
  }
  if (dropped >= 5) value++;
  if (value > TK_MAX_STAMP_NS) return false;
  *stamp = decimal->negative ? -(int64_t)value : (int64_t)value;
  return true;
}

bool cell_is_missing(tk_slice text) {
  static const char *const spellings[] = {"", "nan", "-nan", "na", "n/a", "#n/a", "null"};
  for (size_t i = 0; i < COUNT_OF(spellings); i++) {
    const size_t length = strlen(spellings[i]);
    if (length == slice_length(text) && strncasecmp(text.begin, spellings[i], length) == 0) {
      return true;
    }
  }
  return false;
}
