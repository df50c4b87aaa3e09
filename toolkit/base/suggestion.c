#include "toolkit/base/suggestion.h"

#include <stdbool.h>
#include <string.h>

enum { MAX_LENGTH = 40, MAX_DISTANCE = 2 };

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* Levenshtein's distance, one row of its table at a time. */
static size_t edit_distance(const char *word, size_t length, const char *name) {
  size_t row[MAX_LENGTH + 1];
  for (size_t j = 0; j <= length; j++) row[j] = j;
  for (const char *c = name; *c; c++) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= length; j++) {
      const size_t replaced = diagonal + (word[j - 1] == *c ? 0 : 1);
      diagonal = row[j];
      row[j] = smaller(replaced, smaller(row[j], row[j - 1]) + 1);
    }
  }
  return row[length];
}

void suggestion_consider(tk_suggestion *best, const char *word, size_t length, const char *name) {
  if (length <= MAX_DISTANCE || length > MAX_LENGTH) return;
  const bool abbreviates = strncmp(word, name, length) == 0;
  const size_t distance = abbreviates ? 1 : edit_distance(word, length, name);
  if (distance <= MAX_DISTANCE && (!best->name || distance < best->distance)) {
    *best = (tk_suggestion){name, distance};
  }
}
