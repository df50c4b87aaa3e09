/* Finds the name that a mistyped word was meant to be. */
#ifndef CTSPLINE_TOOLKIT_BASE_SUGGESTION_H
#define CTSPLINE_TOOLKIT_BASE_SUGGESTION_H

#include <stddef.h>

/** Starts zeroed. */
typedef struct tk_suggestion {
  const char *name; /**< The closest so far; NULL while none is close. */
  size_t distance;
} tk_suggestion;

/** Takes `name` if it is close to the first `length` characters of `word`, and the closest yet. */
void suggestion_consider(tk_suggestion *best, const char *word, size_t length, const char *name);

#endif
