#include "toolkit/estimation/stacks.h"

#include "toolkit/base/array.h"
#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"

enum { MAX_TERMS = 64, MAX_SAMPLE_ROWS = 6, ROUNDING_NS = 1000 };

#define NO_SEGMENT INT64_MAX

void stacks_add_sensor(tk_stacks *stacks, tk_sensor *sensor) {
  const int step = sensor->type->has_cost_per_channel ? 1 : sensor->channel_count;
  for (int channel = 0; channel < sensor->channel_count; channel += step) {
    stacks->streams[stacks->stream_count++] = (tk_stream){sensor, channel, step};
  }
}

/* Where the walk over one stream stands. */
typedef struct cursor {
  const tk_sensor *sensor;
  int channel;
  int64_t offset_ns;
  size_t sample;
  int64_t segment; /* Of that sample; NO_SEGMENT after the last. */
} cursor;

typedef struct walk {
  cts_spline_info spline;
  tk_span span;
  cursor cursors[2 * MAX_SENSORS];
} walk;

static bool stays_inside(const tk_sensor *sensor, size_t sample, int64_t t_ns, tk_span span) {
  double room_s = sensor->offset.seconds ? sensor->offset_reach_s : 0;
  if (sensor->type->readout_s) room_s += sensor->type->readout_s(sensor, sample);
  if (room_s == 0) return span_holds(span, t_ns);
  if (isinf(room_s)) return false;
  const int64_t room_ns = to_ns(room_s) + ROUNDING_NS;
  return span_holds(span, t_ns - room_ns) && span_holds(span, t_ns + room_ns);
}

/* Goes to the first sample from `sample` on that has a cost. */
static cursor advanced(const walk *w, cursor at, size_t sample) {
  at.segment = NO_SEGMENT;
  for (at.sample = sample; at.sample < at.sensor->stamps.count; at.sample++) {
    const int64_t t_ns = stamps_at(at.sensor->stamps, at.sample) + at.offset_ns;
    if (t_ns > w->span.end_ns) break;
    if (!stays_inside(at.sensor, at.sample, t_ns, w->span) ||
        imu_is_saturated(at.sensor, at.channel, at.sample))
      continue;
    at.segment = (t_ns - w->spline.start_ns) / w->spline.spacing_ns;
    break;
  }
  return at;
}

/* Takes samples of the segment from the cursors. A frame or an interval stays alone. So does a
 * stream's only sample: in a stack its loss would be linearised another way, and the solvers' steps
 * would differ.
 */
static tk_stack take_stack(const tk_stacks *stacks, walk *w, int64_t segment) {
  tk_stack stack = {0};
  for (int s = 0, runs = 0, size = 0; s < stacks->stream_count && runs < MAX_RUNS; s++) {
    cursor *at = &w->cursors[s];
    const int room = at->sensor->type->readout_s ? 1 : MAX_TERMS - size;
    cursor next = *at;
    int count = 0;
    for (; next.segment == segment && count < room && next.sample == at->sample + (size_t)count;
         count++) {
      next = advanced(w, next, next.sample + 1);
    }
    if (count == 0 || (count == 1 && size > 0)) continue;
    stack.first[runs] = (uint32_t)at->sample;
    stack.counts[runs] = (uint8_t)count;
    stack.streams[runs++] = (uint8_t)s;
    *at = next;
    size += count;
    if (count == 1 || !stacks->mixes_streams) break;
  }
  return stack;
}

bool stacks_list(tk_stacks *stacks, tk_span span, cts_error *error) {
  walk w = {.spline = cts_spline_describe(stacks->trajectory), .span = span};
  for (int s = 0; s < stacks->stream_count; s++) {
    const tk_sensor *sensor = stacks->streams[s].sensor;
    const cursor start = {sensor, stacks->streams[s].first_channel,
                          .offset_ns = sensor_offset_ns(sensor)};
    w.cursors[s] = advanced(&w, start, sensor_seek(sensor, span.start_ns));
  }
  for (;;) {
    int64_t segment = NO_SEGMENT;
    for (int s = 0; s < stacks->stream_count; s++) segment = earlier(segment, w.cursors[s].segment);
    if (segment == NO_SEGMENT) return true;
    tk_stack *items =
        array_make_room(stacks->items, stacks->count, &stacks->capacity, sizeof *items);
    if (!items) return out_of_memory(error);
    stacks->items = items;
    items[stacks->count++] = take_stack(stacks, &w, segment);
  }
}

typedef struct term {
  const tk_stream *stream;
  size_t sample;
} term;

/* A stack's samples in the order of its rows. The streams take turns, since neighbours at one stamp
 * share the spline's basis. */
static size_t list_terms(const tk_stacks *stacks, const tk_stack *stack, term terms[MAX_TERMS]) {
  size_t count = 0;
  for (size_t turn = 0;; turn++) {
    const size_t before = count;
    for (int run = 0; run < MAX_RUNS; run++) {
      if (turn >= stack->counts[run]) continue;
      terms[count++] = (term){&stacks->streams[stack->streams[run]], stack->first[run] + turn};
    }
    if (count == before) return count;
  }
}

static bool make_cost(const tk_stacks *stacks, const tk_stack *stack, cts_cost **cost,
                      cts_error *error) {
  term terms[MAX_TERMS];
  cts_cost *costs[MAX_TERMS] = {NULL};
  const size_t count = list_terms(stacks, stack, terms);
  for (size_t i = 0; i < count; i++) {
    const tk_sensor *sensor = terms[i].stream->sensor;
    const int64_t t_ns = stamps_at(sensor->stamps, terms[i].sample) + sensor->described_offset_ns;
    if (sensor->type->make_cost(sensor, terms[i].stream->first_channel, terms[i].sample,
                                stacks->trajectory, t_ns, &costs[i], error) == CTS_OK) {
      continue;
    }
    while (i > 0) cts_cost_destroy(costs[--i]);
    return false;
  }
  if (count > 1) return cts_cost_stack(costs, count, cost, error) == CTS_OK;
  *cost = costs[0];
  return true;
}

static bool give_cost(const void *context, size_t index, cts_error *error) {
  const tk_stacks *stacks = context;
  return make_cost(stacks, &stacks->items[index], &stacks->items[index].cost, error);
}

bool stacks_add_to_problem(tk_stacks *stacks, cts_problem *problem, cts_error *error) {
  bool ok = parallel_for(stacks->threads, stacks->count, give_cost, stacks, error);
  for (size_t i = 0; i < stacks->count; i++) {
    if (ok) {
      ok = cts_add_cost(problem, stacks->items[i].cost, error) == CTS_OK;
    } else {
      cts_cost_destroy(stacks->items[i].cost);
    }
  }
  return ok;
}

static bool record_errors(const term *terms, size_t count, const cts_cost *cost, cts_error *error) {
  double buffer[MAX_TERMS * MAX_SAMPLE_ROWS];
  double *rows = buffer;
  size_t capacity = COUNT_OF(buffer);
  const tk_sensor *first = terms->stream->sensor;
  if (first->type->first_reading) { /* A frame's many rows go straight to their place. */
    const size_t reading = sensor_first_reading(first, terms->sample);
    rows = first->channels->fit.errors + reading * (size_t)first->channels->rows;
    capacity = (first->channels->fit.reading_count - reading) * (size_t)first->channels->rows;
  }
  if (cts_cost_raw_residuals(cost, rows, capacity, NULL, error) != CTS_OK) return false;
  for (const term *t = terms; t < terms + count; t++) {
    const tk_sensor *sensor = t->stream->sensor;
    for (int c = 0; c < t->stream->channel_count; c++) {
      const tk_channel *channel = &sensor->channels[t->stream->first_channel + c];
      const size_t end = sensor_first_reading(sensor, t->sample + 1) * (size_t)channel->rows;
      for (size_t i = sensor_first_reading(sensor, t->sample) * (size_t)channel->rows; i < end;
           i++) {
        channel->fit.errors[i] = channel_sample_sigma(channel, t->sample) * *rows++;
      }
    }
  }
  return true;
}

static bool measure_stack(const void *context, size_t index, cts_error *error) {
  const tk_stacks *stacks = context;
  const tk_stack *stack = &stacks->items[index];
  term terms[MAX_TERMS];
  const size_t count = list_terms(stacks, stack, terms);
  cts_cost *made = NULL;
  const bool ok = count == 0 || ((stack->cost || make_cost(stacks, stack, &made, error)) &&
                                 record_errors(terms, count, made ? made : stack->cost, error));
  cts_cost_destroy(made);
  return ok;
}

bool stacks_measure(const tk_stacks *stacks, cts_error *error) {
  tk_channel *channels[MAX_SENSORS * MAX_CHANNELS];
  size_t count = 0;
  for (const tk_stream *s = stacks->streams; s < stacks->streams + stacks->stream_count; s++) {
    const size_t readings = sensor_first_reading(s->sensor, s->sensor->stamps.count);
    for (int c = 0; c < s->channel_count; c++) {
      channels[count] = &s->sensor->channels[s->first_channel + c];
      if (!channel_begin_fit(channels[count++], readings)) return out_of_memory(error);
    }
  }
  if (!parallel_for(stacks->threads, stacks->count, measure_stack, stacks, error)) return false;
  for (size_t i = 0; i < count; i++) {
    if (!channel_finish_fit(channels[i])) return out_of_memory(error);
  }
  return true;
}

void stacks_free(tk_stacks *stacks) {
  free(stacks->items);
  *stacks = (tk_stacks){0};
}
