#include "cli/fuse/stacks.h"

#include "toolkit/base/array.h"
#include "toolkit/base/parallel.h"

/* Where the walk over one sensor's samples stands. */
typedef struct cursor {
  size_t index;
  int64_t segment; /* Of that sample; NO_SEGMENT after the last. */
} cursor;

#define NO_SEGMENT INT64_MAX

/* The first sample in reach from `index` on. */
static cursor cursor_at(const fuse_sensors *sensors, const cts_spline_info *spline,
                        fuse_sensor sensor, size_t index) {
  for (; index < sample_count(sensors, sensor); index++) {
    int64_t t_ns = 0;
    if (sample_time(sensors, sensor, index, &t_ns)) {
      return (cursor){index, (t_ns - spline->start_ns) / spline->spacing_ns};
    }
    if (t_ns > sensors->reach.end_ns) break;
  }
  return (cursor){index, NO_SEGMENT};
}

static int64_t earliest_segment(const cursor cursors[SENSOR_COUNT]) {
  int64_t segment = NO_SEGMENT;
  for (int s = 0; s < SENSOR_COUNT; s++) {
    if (cursors[s].segment < segment) segment = cursors[s].segment;
  }
  return segment;
}

/* Takes samples of the segment from the cursors. A sensor's only one stays alone: in a stack its
 * loss would be linearised another way, and the two solvers' steps would differ. */
static fuse_stack take_stack(const fuse_sensors *sensors, const cts_spline_info *spline,
                             int64_t segment, cursor cursors[SENSOR_COUNT]) {
  const bool mixes_sensors = solver_mixes_sensors(&sensors->model->solver);
  fuse_stack stack = {0};
  for (int s = 0, size = 0; s < SENSOR_COUNT; s++) {
    cursor next = cursors[s];
    int count = 0;
    for (; next.segment == segment && size + count < STACK_CAPACITY; count++) {
      next = cursor_at(sensors, spline, (fuse_sensor)s, next.index + 1);
    }
    if (count == 0 || (count == 1 && size > 0)) continue;
    stack.first[s] = (uint32_t)cursors[s].index;
    stack.counts[s] = (uint8_t)count;
    cursors[s] = next;
    size += count;
    if (count == 1 || !mixes_sensors) break;
  }
  return stack;
}

bool fuse_stacks_list(const fuse_sensors *sensors, fuse_stacks *stacks, cts_error *error) {
  const cts_spline_info spline = cts_spline_describe(sensors->model->spline);
  cursor cursors[SENSOR_COUNT];
  for (int s = 0; s < SENSOR_COUNT; s++)
    cursors[s] = cursor_at(sensors, &spline, (fuse_sensor)s, 0);
  for (int64_t segment = 0; (segment = earliest_segment(cursors)) != NO_SEGMENT;) {
    fuse_stack *items =
        array_make_room(stacks->items, stacks->count, &stacks->capacity, sizeof *items);
    if (!items) return out_of_memory(error);
    stacks->items = items;
    items[stacks->count++] = take_stack(sensors, &spline, segment, cursors);
  }
  return true;
}

/* The sensors take turns, since neighbours at one stamp share the spline's basis. */
size_t fuse_stack_terms(const fuse_stack *stack, fuse_term terms[STACK_CAPACITY]) {
  size_t count = 0;
  for (size_t turn = 0;; turn++) {
    const size_t before = count;
    for (int s = 0; s < SENSOR_COUNT; s++) {
      if (turn < stack->counts[s])
        terms[count++] = (fuse_term){(fuse_sensor)s, stack->first[s] + turn};
    }
    if (count == before) return count;
  }
}

bool fuse_stack_cost(const fuse_sensors *sensors, const fuse_stack *stack, cts_cost **cost,
                     cts_error *error) {
  cts_cost *costs[STACK_CAPACITY] = {NULL};
  fuse_term terms[STACK_CAPACITY];
  const size_t count = fuse_stack_terms(stack, terms);
  for (size_t i = 0; i < count; i++) {
    if (sample_cost(sensors, terms[i].sensor, terms[i].sample, &costs[i], error) == CTS_OK)
      continue;
    while (i > 0) cts_cost_destroy(costs[--i]);
    return false;
  }
  return stack_join(costs, count, cost, error);
}

typedef struct making {
  const fuse_sensors *sensors;
  fuse_stack *stacks;
} making;

static bool make_cost(const void *context, size_t index, cts_error *error) {
  const making *job = context;
  return fuse_stack_cost(job->sensors, &job->stacks[index], &job->stacks[index].cost, error);
}

bool fuse_stacks_add(cts_problem *problem, const fuse_sensors *sensors, fuse_stacks *stacks,
                     cts_error *error) {
  const making job = {sensors, stacks->items};
  bool ok = parallel_for(sensors->model->solver.threads, stacks->count, make_cost, &job, error);
  for (size_t i = 0; i < stacks->count; i++) {
    if (ok) {
      ok = cts_add_cost(problem, stacks->items[i].cost, error) == CTS_OK;
    } else {
      cts_cost_destroy(stacks->items[i].cost);
    }
  }
  return ok;
}

void fuse_stacks_free(fuse_stacks *stacks) {
  free(stacks->items);
  *stacks = (fuse_stacks){0};
}
