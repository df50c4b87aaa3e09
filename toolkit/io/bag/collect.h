/* A topic's messages as the readings that a table's rows give, so that both are treated alike. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_COLLECT_H
#define CTSPLINE_TOOLKIT_IO_BAG_COLLECT_H

#include "toolkit/io/bag/messages.h"
#include "toolkit/io/sensors/readings.h"

typedef struct tk_collection {
  tk_readings readings; /**< A reading's `line` is its message's number. */
  bool unstamped;       /**< So far. */
} tk_collection;

/** An empty one, for `width` values a message. */
tk_collection collection_create(size_t width);

bool collection_add(tk_collection *collection, const tk_message *message, const double *values,
                    tk_diagnostics *d);

enum { POSE_VALUES = 7 };

/** A visitor that adds x, y, z, qx, qy, qz and qw to the collection that is its context. */
bool collect_pose(const tk_message *message, void *context, tk_diagnostics *d);

#endif
