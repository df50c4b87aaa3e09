/* What sensors, channels and parameters are called in results and messages. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_NAMES_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_NAMES_H

#include "toolkit/estimation/fusion/fusion.h"
#include "toolkit/estimation/lenses/quality.h"

typedef struct tk_channel_names {
  const char *key; /**< In JSON, and with dashes in its option. */
  const char *label;
  const char *unit;
} tk_channel_names;

extern const tk_channel_names channel_names[CHANNEL_KIND_COUNT];

typedef struct tk_phrase {
  char text[96];
} tk_phrase;

/** Such as "split, order 5, 2604 knots 0.02 s apart". */
tk_phrase spline_phrase(const cts_spline *spline);

tk_phrase pixel_sigma_phrase(const tk_lens_quality *quality);

#define AMBIGUOUS_LENS_NOTE \
  "Quite other intrinsics give the same lens, and the sigmas span both sets."

enum { MAX_WEAK_NAMES = 16 };

/** The parameters, or their axes, that the motion does not determine. Returns their number. */
size_t weak_names(const tk_fusion *fusion, tk_phrase names[MAX_WEAK_NAMES]);

#endif
