#include "toolkit/io/bag/series.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/io/bag/collect.h"
#include "toolkit/io/bag/tf.h"
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/io/sensors/pose_file.h"

/* Of a velocity's squares. A vehicle that drifts slips by less than this 30 degrees. */
#define MAX_SIDEWAYS_SHARE 0.25

/* Selects the topic of TF that was named, or else the only one that is not static. */
static bool select_tf(tk_topic_search *search) {
  const char *name = search->selection.topic;
  const tk_bag_topic *found = NULL;
  for (size_t i = 0; i < search->topics.count; i++) {
    const tk_bag_topic *topic = &search->topics.items[i];
    const bool meant = *name ? bag_same_name(topic->name, name) : !strstr(topic->name, "_static");
    if (!meant || !topic_holds(topic, CONTENT_TRANSFORMS)) continue;
    if (found && !bag_same_name(found->name, topic->name)) return false;
    found = topic;
  }
  if (found) memcpy(search->selection.topic, found->name, BAG_NAME_SIZE);
  return found != NULL;
}

bool bag_read_poses(const tk_bag_address *bag, tk_pose_series *poses, tk_diagnostics *d) {
  *poses = (tk_pose_series){0};
  tk_collection collection = collection_create(POSE_VALUES);
  tk_topic_search search = {bag, selection_parse(bag->selection), CONTENT_POSES, collect_pose,
                            .context = &collection};
  bool ok = topic_search(&search, d);
  if (ok && search.found == 1 && !*search.selection.topic && select_tf(&search)) {
    diagnostics_warn(d, "%s: the poses are those on %s, and not those on %s", bag->text,
                     search.topics.items[search.chosen].name, search.selection.topic);
  }
  if (ok && search.found == 0 && select_tf(&search)) {
    ok = tf_read_poses(bag, &search.selection, poses, d);
  } else {
    ok = ok && topic_check_found(&search, d) &&
         pose_series_of_readings(bag->text, &collection.readings, poses, d);
  }
  free(search.topics.items);
  readings_free(&collection.readings);
  return ok;
}

typedef struct odometry_reader {
  tk_content content;
  tk_collection collection;
  double squares[2]; /* Of the velocity forward and sideways. */
} odometry_reader;

static bool collect_odometry(const tk_message *message, void *context, tk_diagnostics *d) {
  odometry_reader *r = context;
  double value = r->content == CONTENT_SPEED ? message->velocity[0] : message->steering;
  if (!isfinite(value)) value = NAN;
  for (int i = 0; i < 2 && !isnan(value); i++) r->squares[i] += pow(message->velocity[i], 2);
  return collection_add(&r->collection, message, &value, d);
}

static bool read_odometry(const tk_bag_address *bag, tk_content content, tk_scalar_series *series,
                          tk_diagnostics *d) {
  *series = (tk_scalar_series){0};
  odometry_reader r = {content, .collection = collection_create(1)};
  const bool ok = topic_read(bag, content, collect_odometry, &r, d) &&
                  scalar_series_of_readings(bag->text, &r.collection.readings, series, d);
  if (ok && r.squares[1] > MAX_SIDEWAYS_SHARE * (r.squares[0] + r.squares[1])) {
    diagnostics_warn(d,
                     "%s: the speed is taken from twist.linear.x, but much of the motion is along "
                     "y; is the twist in the world's frame, and not in the vehicle's?",
                     bag->text);
  }
  readings_free(&r.collection.readings);
  return ok;
}

bool bag_read_speed(const tk_bag_address *bag, tk_scalar_series *speed, tk_diagnostics *d) {
  return read_odometry(bag, CONTENT_SPEED, speed, d);
}

bool bag_read_steering(const tk_bag_address *bag, tk_scalar_series *steering, tk_diagnostics *d) {
  return read_odometry(bag, CONTENT_STEERING, steering, d);
}

static bool collect_stamp(const tk_message *message, void *context, tk_diagnostics *d) {
  return collection_add(context, message, NULL, d);
}

bool bag_read_times(const tk_bag_address *bag, tk_times *times, tk_diagnostics *d) {
  *times = (tk_times){.path = bag->text};
  tk_collection collection = collection_create(0);
  const tk_readings *readings = &collection.readings;
  bool ok = topic_read(bag, CONTENT_STAMPS, collect_stamp, &collection, d);
  if (ok) times->t_ns = malloc(readings->count * sizeof *times->t_ns);
  ok = ok && (times->t_ns || FAIL_MEMORY(d));
  for (; ok && times->count < readings->count; times->count++) {
    times->t_ns[times->count] = readings_at(readings, times->count)->t_ns;
  }
  readings_free(&collection.readings);
  return ok;
}
