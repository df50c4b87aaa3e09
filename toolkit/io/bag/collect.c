#include "toolkit/io/bag/collect.h"

tk_collection collection_create(size_t width) {
  return (tk_collection){.readings = {.width = width, .of_messages = true}};
}

bool collection_add(tk_collection *collection, const tk_message *message, const double *values,
                    tk_diagnostics *d) {
  tk_readings *readings = &collection->readings;
  if (collection->unstamped && !message->unstamped) {
    /* One that arrived at time 0 may well be stamped 0. */
    readings->count = readings_at(readings, 0)->t_ns == 0 ? 1 : 0;
  }
  collection->unstamped = message->unstamped;
  tk_reading *reading = readings_append(readings);
  if (!reading) return FAIL_MEMORY(d);
  reading->t_ns = message->t_ns;
  reading->line = message->number;
  for (size_t i = 0; i < readings->width; i++) reading->values[i] = values[i];
  return true;
}

bool collect_pose(const tk_message *message, void *context, tk_diagnostics *d) {
  double values[POSE_VALUES];
  memcpy(values, message->pose.p, sizeof message->pose.p);
  memcpy(values + 3, message->pose.q, sizeof message->pose.q);
  return collection_add(context, message, values, d);
}
