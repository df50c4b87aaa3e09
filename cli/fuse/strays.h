/* Finding the poses that jump away from their neighbours, before there is a trajectory. */
#ifndef CTSPLINE_CLI_FUSE_STRAYS_H
#define CTSPLINE_CLI_FUSE_STRAYS_H

#include "cli/fuse/recording.h"

/** A pose, as the first guess sees it. */
typedef struct fuse_waypoint {
  int64_t t_ns;
  cts_pose pose;
  double blind_s; /**< Of the time up to here, how much no gyro has accounted for. */
  bool stray;
} fuse_waypoint;

/** Marks those whose position, or whose rotation, does not follow from the others'. There are at
 *  least two. False when out of memory. */
bool strays_mark(fuse_waypoint *waypoints, size_t count, fuse_channel channel);

/** How far most poses lie from halfway between their neighbours: more than their noise. Negative
 *  when out of memory. */
double scatter_of(const fuse_waypoint *waypoints, size_t count, fuse_channel channel);

#endif
