/* Reading bytes in memory. A read past the end gives zeros and marks the cursor, so that a run of
 * reads needs one check, after the last. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_CURSOR_H
#define CTSPLINE_TOOLKIT_IO_BAG_CURSOR_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct tk_cursor {
  const uint8_t *at;
  size_t left;
  bool overrun;
} tk_cursor;

static inline tk_cursor cursor_of_text(const char *text) {
  const tk_cursor cursor = {(const uint8_t *)text, text ? strlen(text) : 0, false};
  return cursor;
}

/** The next bytes, as a cursor of their own. */
static inline tk_cursor cursor_take(tk_cursor *cursor, uint64_t size) {
  if (size > cursor->left) cursor->overrun = true;
  const tk_cursor part = {cursor->at, cursor->overrun ? 0 : (size_t)size, cursor->overrun};
  if (part.left) cursor->at += part.left;
  cursor->left = cursor->overrun ? 0 : cursor->left - part.left;
  return part;
}

/** An unsigned integer of up to 8 bytes, the least significant first. */
static inline uint64_t cursor_integer(tk_cursor *cursor, size_t size) {
  const tk_cursor bytes = cursor_take(cursor, size);
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.left; i++) value |= (uint64_t)bytes.at[i] << 8 * i;
  return value;
}

/** The bytes that follow their own count, an integer of 4 bytes. */
static inline tk_cursor cursor_counted(tk_cursor *cursor) {
  return cursor_take(cursor, cursor_integer(cursor, 4));
}

static inline bool cursor_begins(tk_cursor cursor, const char *text) {
  const size_t length = strlen(text);
  return cursor.left >= length && (length == 0 || memcmp(cursor.at, text, length) == 0);
}

static inline bool cursor_is(tk_cursor cursor, const char *text) {
  return cursor.left == strlen(text) && cursor_begins(cursor, text);
}

/** Copies the bytes as a string, cut to fit. */
static inline void cursor_copy(tk_cursor cursor, char *text, size_t size) {
  const size_t length = cursor.left < size ? cursor.left : size - 1;
  if (length) memcpy(text, cursor.at, length);
  text[length] = '\0';
}

#endif
