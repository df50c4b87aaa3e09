/* Makes a cts_residual from a description of it. */
#ifndef CTS_BUILDER_H
#define CTS_BUILDER_H

#include "c_api/spline.h"
#include "ctspline/problem.h"

enum { CTS_MAX_WEIGHT_SIZE = 6 };

/* The square matrix that multiplies a measurement's error. */
typedef struct cts_weight {
  int size;
  double entry[CTS_MAX_WEIGHT_SIZE][CTS_MAX_WEIGHT_SIZE];
} cts_weight;

/* Appends `count` rows that divide by a sigma, after checking it. */
cts_status cts_weigh_by_sigma(cts_weight *weight, int count, double sigma, const char *what,
                              cts_error *error);

typedef struct cts_bytes {
  const void *data;
  size_t size;
} cts_bytes;

/* A rolling shutter, for a recipe. */
typedef struct cts_shutter {
  double *line_delay;
  double max_line_delay;
  double reference_row;
  double most_lines[2]; /* The farthest that a measured row is from that one, at each instant. */
} cts_shutter;

typedef struct cts_recipe {
  const cts_sensor_kernel *kernel;
  const char *what;        /* The measurement, for messages. */
  const char *second_what; /* Its second instant, if that has a name of its own. */
  unsigned parts;          /* Those that the kernel reads. */
  int rows;                /* Default: the weight's size. */
  cts_weight weight;
  cts_loss loss;
  cts_pose_blocks extrinsic;
  cts_block parameters[CTS_MAX_PARAMETERS];
  const cts_pose_blocks *keyframe; /* In place of those. */
  cts_time_offset time_offset;
  cts_shutter shutter;
  const int64_t *second_ns;      /* A second instant, with the same parts; */
  const cts_spline *bias_spline; /* or a second spline, read at the first. */
  cts_bytes measured;            /* Copied, as are the settings. */
  cts_bytes settings;
  size_t spare_size; /* Of zeroed bytes that follow the measurement. */
} cts_recipe;

/* Checks the splines, the times, the loss and all parameter blocks; the rest is up to the caller.
 */
cts_status cts_build_residual(const cts_recipe *recipe, const cts_spline *spline, int64_t t_ns,
                              cts_cost **cost, cts_error *error);

#endif
