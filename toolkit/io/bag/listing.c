#include "toolkit/io/bag/listing.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void listing_add(tk_listing *listing, const char *format, ...) {
  char item[sizeof listing->text / 2];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(item, sizeof item, format, arguments);
  va_end(arguments);

  char *end = listing->text + listing->length;
  const size_t room = sizeof listing->text - listing->length;
  const bool fits = strlen(item) + sizeof ",  and 1000000 more" <= room;
  if (listing->shown == listing->count++ && fits) {
    listing->length += (size_t)snprintf(end, room, "%s%s", listing->shown++ ? ", " : "", item);
  } else {
    snprintf(end, room, " and %zu more", listing->count - listing->shown);
  }
}
