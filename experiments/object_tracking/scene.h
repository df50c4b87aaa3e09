/* Simulated point tracks on a swinging box, as a moving depth camera would give them. */
#ifndef CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_SCENE_H
#define CTSPLINE_EXPERIMENTS_OBJECT_TRACKING_SCENE_H

#include "experiments/common/experiment.h"

#define POINT_SIGMA 0.005 /* m */
#define OUTLIER_SHARE 0.1

enum { TRACKS = 100 };

typedef struct observation {
  size_t point; /**< A track that is lost gives way to one of a new point. */
  bool first;
  double in_camera[3];
} observation;

typedef struct frame {
  int64_t t_ns;
  cts_pose T_world_camera;
  observation observations[TRACKS];
} frame;

typedef struct scene {
  frame *frames; /**< At 30 Hz, with jitter and gaps. Yours to free. */
  size_t frame_count;
  size_t point_count;
} scene;

scene scene_simulate(int seed, size_t frame_count);

/** The object's pose, velocity and angular velocity. */
cts_state scene_truth(int64_t t_ns);

#endif
