/* What follows a bag's name: TOPIC, TOPIC:FRAME or TOPIC:FRAME:CHILD_FRAME. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_SELECTION_H
#define CTSPLINE_TOOLKIT_IO_BAG_SELECTION_H

#include "toolkit/io/bag/bag.h"

/** What is not given is empty. */
typedef struct tk_selection {
  char topic[BAG_NAME_SIZE];
  char frame[BAG_NAME_SIZE];
  char child_frame[BAG_NAME_SIZE];
} tk_selection;

tk_selection selection_parse(const char *text);

/** A frame's name, without a leading slash. */
void frame_name(tk_cursor frame, char name[BAG_NAME_SIZE]);

#endif
