#include "cost_functions/setups.h"

#include <stdatomic.h>
#include <stdlib.h>

static size_t breaks_size(const cts_sample *sample) {
  return sample && sample->breaks_ns ? (size_t)cts_break_count(sample) * sizeof(int64_t) : 0;
}

cts_setup *cts_put_setup(arena *a, const cts_setup *from) {
  cts_setup *setup = put(a, from, sizeof *from);
  const double *weight = put(a, from->weight, from->weight_size);
  const void *settings = put(a, from->settings, from->settings_size);
  const cts_timing *timing = from->timing ? put(a, from->timing, sizeof *timing) : NULL;
  const int64_t *breaks_ns = put(a, from->sample.breaks_ns, breaks_size(&from->sample));
  if (from->second) {
    cts_sample *second = put(a, from->second, sizeof *second);
    const int64_t *second_breaks_ns = put(a, from->second->breaks_ns, breaks_size(from->second));
    if (second) second->breaks_ns = second_breaks_ns;
    if (setup) setup->second = second;
  }
  if (!setup) return NULL;
  setup->weight = weight;
  setup->settings = settings;
  setup->timing = timing;
  setup->sample.breaks_ns = breaks_ns;
  return setup;
}

static bool is_same_window(const cts_sample *a, const cts_sample *b) {
  if (!a || !b) return a == b;
  return a->evaluate == b->evaluate && a->order == b->order &&
         a->segment_count == b->segment_count && a->kind == b->kind &&
         is_same(&a->knots, &b->knots, sizeof a->knots) && a->spacing_ns == b->spacing_ns &&
         breaks_size(a) == breaks_size(b) && is_same(a->breaks_ns, b->breaks_ns, breaks_size(a));
}

static bool is_same_clock(const cts_clock *a, const cts_clock *b) {
  return a->slot.block == b->slot.block && a->limits[0] == b->limits[0] &&
         a->limits[1] == b->limits[1];
}

static bool is_same_timing(const cts_timing *a, const cts_timing *b) {
  if (!a || !b) return a == b;
  return is_same_clock(&a->offset, &b->offset) && is_same_clock(&a->line_delay, &b->line_delay) &&
         a->reference_row == b->reference_row;
}

static bool is_same_setup(const cts_setup *a, const cts_setup *b) {
  /* These two have a user's struct as their settings, whose padding may never have been set. */
  if (a->type == CTS_RESIDUAL_MODEL || a->type == CTS_RESIDUAL_KEYFRAME) return false;
  return a->kernel == b->kernel && a->parts == b->parts && a->measured_size == b->measured_size &&
         a->weight_size == b->weight_size && is_same(a->weight, b->weight, a->weight_size) &&
         a->settings_size == b->settings_size &&
         is_same(a->settings, b->settings, a->settings_size) &&
         is_same(&a->extrinsic, &b->extrinsic, sizeof a->extrinsic) &&
         is_same(a->parameters, b->parameters, sizeof a->parameters) &&
         is_same_window(&a->sample, &b->sample) && is_same_window(a->second, b->second) &&
         is_same_timing(a->timing, b->timing);
}

/* What a shared setup's allocation begins with. */
typedef struct shared {
  size_t users;
  cts_setup setup;
} shared;

/* A setup is looked for among this many: a few for each sensor of a large rig, since the windows of
 * a time offset differ in length. */
enum { CACHE_SIZE = 16 };

/* Those asked for last come first. Being listed keeps none alive, and a place may be NULL. */
static shared *latest[CACHE_SIZE];

/* Guards that list and every count of users. It is never held across an allocation. */
static atomic_flag busy = ATOMIC_FLAG_INIT;

static void lock(void) {
  while (atomic_flag_test_and_set_explicit(&busy, memory_order_acquire)) continue;
}

static void unlock(void) { atomic_flag_clear_explicit(&busy, memory_order_release); }

/* Puts a setup first in the list, and closes up over place `gap`. */
static void put_first(shared *entry, int gap) {
  for (int i = gap; i > 0; --i) latest[i] = latest[i - 1];
  latest[0] = entry;
}

static shared *find(const cts_setup *setup) {
  shared *found = NULL;
  lock();
  for (int i = 0; i < CACHE_SIZE && !found; ++i) {
    if (!latest[i] || !is_same_setup(&latest[i]->setup, setup)) continue;
    found = latest[i];
    ++found->users;
    put_first(found, i);
  }
  unlock();
  return found;
}

const cts_setup *cts_share_setup(const cts_setup *setup) {
  shared *entry = find(setup);
  if (entry) return &entry->setup;

  arena measure = {NULL, offsetof(shared, setup)};
  cts_put_setup(&measure, setup);
  entry = malloc(measure.size);
  if (!entry) return NULL;
  entry->users = 1;
  const cts_setup *copy = cts_put_setup(&(arena){(char *)entry, offsetof(shared, setup)}, setup);
  lock();
  put_first(entry, CACHE_SIZE - 1);
  unlock();
  return copy;
}

void cts_release_setup(const cts_setup *setup) {
  if (!setup) return;
  shared *entry = (shared *)((const char *)setup - offsetof(shared, setup));
  lock();
  const bool is_last = --entry->users == 0;
  for (int i = 0; is_last && i < CACHE_SIZE; ++i) {
    if (latest[i] == entry) latest[i] = NULL;
  }
  unlock();
  if (is_last) free(entry);
}
