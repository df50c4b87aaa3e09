#include "toolkit/io/bag/imu.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/io/bag/collect.h"
#include "toolkit/io/bag/topic.h"
#include "toolkit/io/sensors/imu_join.h"
#include "toolkit/math/geometry.h"

/* Gravity is most of what an accelerometer reads, so one in g mostly reads 1, to within this. */
#define MAX_DEPARTURE_FROM_1_G 0.1

enum { GYRO, ACCEL };

static const char *const part_names[] = {"angular velocity", "acceleration"};

/* One topic. Each of its messages may have either part, or both. */
typedef struct imu_topic {
  tk_topic_search search;
  tk_collection parts[2];
  bool measured[2]; /* Not all zeros, which is how most drivers leave out a part. */
  size_t flawed;    /* Parts that are no numbers. */
  size_t first_flawed;
} imu_topic;

static bool collect_parts(const tk_message *message, void *context, tk_diagnostics *d) {
  imu_topic *topic = context;
  for (int part = GYRO; part <= ACCEL; part++) {
    const double *v = message->imu[part];
    if (message->absent[part]) continue;
    if (!isfinite(v[0]) || !isfinite(v[1]) || !isfinite(v[2])) {
      if (topic->flawed++ == 0) topic->first_flawed = message->number;
      continue;
    }
    topic->measured[part] |= v[0] != 0 || v[1] != 0 || v[2] != 0;
    if (!collection_add(&topic->parts[part], message, v, d)) return false;
  }
  return true;
}

static void free_topic(imu_topic *topic) {
  free(topic->search.topics.items);
  for (int part = GYRO; part <= ACCEL; part++) readings_free(&topic->parts[part].readings);
}

static bool search_topic(const tk_bag_address *bag, const char *selection, imu_topic *topic,
                         tk_diagnostics *d) {
  *topic =
      (imu_topic){{bag, selection_parse(selection), CONTENT_IMU, collect_parts, .context = topic},
                  .parts = {collection_create(3), collection_create(3)}};
  return topic_search(&topic->search, d);
}

/* Counts the bag's topics of this type, and gives the first two. */
static size_t find_imu_topics(const tk_bag_topics *topics, const char *names[2]) {
  size_t count = 0;
  for (size_t i = 0; i < topics->count; i++) {
    if (!topic_holds(&topics->items[i], CONTENT_IMU)) continue;
    if (count < 2) names[count] = topics->items[i].name;
    count++;
  }
  return count;
}

/* The message's unit is m/s^2, but Livox's drivers, among others, fill it in g. */
static void settle_acceleration_unit(const char *source, tk_readings *accel, tk_diagnostics *d) {
  size_t near_1 = 0;
  for (size_t i = 0; i < accel->count; i++) {
    near_1 += fabs(vector_norm(readings_at(accel, i)->values) - 1) < MAX_DEPARTURE_FROM_1_G;
  }
  if (2 * near_1 <= accel->count) return;
  diagnostics_warn(d, "%s: most accelerations have a length near 1, so they are read as g", source);
  const double factor = unit_find(QUANTITY_ACCELERATION, "g")->factor;
  for (size_t i = 0; i < accel->count; i++) {
    for (int k = 0; k < 3; k++) readings_at(accel, i)->values[k] *= factor;
  }
}

/* Checks that a topic has a part, and puts that in order. */
static bool settle_part(imu_topic *topic, int part, tk_diagnostics *d) {
  const tk_bag_address *bag = topic->search.bag;
  const char *name = topic->search.selection.topic;
  if (!topic->measured[part]) {
    return FAIL_INPUT(d,
                      "%s: the %s%s%s is marked as absent, or is 0 throughout; if another topic "
                      "has it, give the two as --gyro and --accel",
                      bag->path, part_names[part], *name ? " on " : "", name);
  }
  if (topic->flawed) {
    diagnostics_warn(d,
                     "%s:%zu: this message has a reading that is no number; left out, %zu in all",
                     bag->text, topic->first_flawed, topic->flawed);
  }
  tk_readings *readings = &topic->parts[part].readings;
  if (part == ACCEL) settle_acceleration_unit(bag->text, readings, d);
  return readings_put_in_order(bag->text, READINGS_ONE_A_STAMP, readings, d);
}

static bool join(imu_topic *gyro, imu_topic *accel, tk_imu_series *imu, tk_diagnostics *d) {
  const bool ok =
      settle_part(gyro, GYRO, d) && settle_part(accel, ACCEL, d) &&
      imu_join(&gyro->parts[GYRO].readings, &accel->parts[ACCEL].readings, imu->path, imu, d);
  if (!ok) imu_series_free(imu);
  return ok;
}

static bool holds_only(const imu_topic *topic, int part) {
  return topic->measured[part] && !topic->measured[1 - part];
}

/* The two topics that made a search unclear, if each holds one part. */
static bool read_pair(const tk_topic_search *unclear, const char *const names[2],
                      tk_imu_series *imu, tk_diagnostics *d) {
  imu_topic pair[2] = {0};
  bool ok = true;
  for (int i = 0; ok && i < 2; i++) {
    ok = search_topic(unclear->bag, names[i], &pair[i], d) && topic_check_found(&pair[i].search, d);
  }
  const int gyro = holds_only(&pair[0], GYRO) ? 0 : 1;
  if (ok && !(holds_only(&pair[gyro], GYRO) && holds_only(&pair[1 - gyro], ACCEL))) {
    ok = topic_check_found(unclear, d);
  }
  ok = ok && join(&pair[gyro], &pair[1 - gyro], imu, d);
  for (int i = 0; i < 2; i++) free_topic(&pair[i]);
  return ok;
}

bool bag_read_imu(const tk_bag_address *bag, tk_imu_series *imu, tk_diagnostics *d) {
  *imu = (tk_imu_series){.path = bag->text};
  imu_topic topic;
  const char *names[2];
  bool ok = search_topic(bag, bag->selection, &topic, d);
  const size_t count = find_imu_topics(&topic.search.topics, names);
  /* A simulated gyro may well read 0 throughout, if there is no other. An accelerometer cannot. */
  if (count == 1) topic.measured[GYRO] = topic.parts[GYRO].readings.count > 0;
  if (ok && topic.search.found == 2 && count == 2) {
    ok = read_pair(&topic.search, names, imu, d);
  } else {
    ok = ok && topic_check_found(&topic.search, d) && join(&topic, &topic, imu, d);
  }
  free_topic(&topic);
  return ok;
}

bool bag_read_imu_part(const tk_bag_address *bag, tk_subject sensor, tk_readings *readings,
                       tk_diagnostics *d) {
  const int part = sensor == SUBJECT_GYRO ? GYRO : ACCEL;
  imu_topic topic;
  const bool ok = search_topic(bag, bag->selection, &topic, d) &&
                  topic_check_found(&topic.search, d) && settle_part(&topic, part, d);
  *readings = topic.parts[part].readings;
  topic.parts[part].readings = (tk_readings){0};
  free_topic(&topic);
  return ok;
}
