/* The sensors' samples, grouped into residual blocks. Those of one segment share their knots, and a
 * solver is faster on one tall block, a stack, than on many short ones. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_STACKS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_STACKS_H

#include "toolkit/estimation/sensor.h"

enum { MAX_SENSORS = TK_MAX_IMUS + TK_MAX_CAMERAS + 2, MAX_RUNS = 4 };

/** The costs of one kind that a sensor gives, one for each sample. */
typedef struct tk_stream {
  tk_sensor *sensor;
  int first_channel;
  int channel_count;
} tk_stream;

/** Some consecutive samples of each of a few streams. */
typedef struct tk_stack {
  cts_cost *cost; /**< The problem's; NULL if it is in none. */
  uint32_t first[MAX_RUNS];
  uint8_t counts[MAX_RUNS];
  uint8_t streams[MAX_RUNS];
} tk_stack;

typedef struct tk_stacks {
  const cts_spline *trajectory;
  int threads;
  bool mixes_streams; /**< Whether a stack may hold samples of several streams. */
  int stream_count;
  tk_stream streams[2 * MAX_SENSORS];
  size_t count;
  size_t capacity;
  tk_stack *items;
} tk_stacks;

/** Adds a described sensor's streams. */
void stacks_add_sensor(tk_stacks *stacks, tk_sensor *sensor);

/** Appends the samples that lie in a span wherever a solve may move them, in order of time. */
bool stacks_list(tk_stacks *stacks, tk_span span, cts_error *error);

/** Gives every stack its cost, and adds that to the problem. */
bool stacks_add_to_problem(tk_stacks *stacks, cts_problem *problem, cts_error *error);

/** Replaces the fits of the sensors' channels with those of the listed samples. */
bool stacks_measure(const tk_stacks *stacks, cts_error *error);

/** Frees the list, but no cost. */
void stacks_free(tk_stacks *stacks);

#endif
