/* A list in a message, such as "a, b and 7 more". */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_LISTING_H
#define CTSPLINE_TOOLKIT_IO_BAG_LISTING_H

#include "toolkit/io/diagnostics.h"

/** Starts zeroed. */
typedef struct tk_listing {
  size_t count;
  size_t shown;
  size_t length; /**< Of the items shown. */
  char text[TK_MESSAGE_SIZE * 2 / 3];
} tk_listing;

TK_PRINTF(2) void listing_add(tk_listing *listing, const char *format, ...);

#endif
