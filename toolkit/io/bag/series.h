/* Poses, odometry and times from a bag, under the same rules as from a table. A series' `path` is
 * the address' text, and a sample's `line` is its message's number on its topic. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_SERIES_H
#define CTSPLINE_TOOLKIT_IO_BAG_SERIES_H

#include "toolkit/data/series.h"
#include "toolkit/io/bag/files.h"

/** Without a topic's name, TF counts only if no other topic fits. */
bool bag_read_poses(const tk_bag_address *bag, tk_pose_series *poses, tk_diagnostics *d);

bool bag_read_speed(const tk_bag_address *bag, tk_scalar_series *speed, tk_diagnostics *d);
bool bag_read_steering(const tk_bag_address *bag, tk_scalar_series *steering, tk_diagnostics *d);

/** The stamps of a topic of any type. */
bool bag_read_times(const tk_bag_address *bag, tk_times *times, tk_diagnostics *d);

#endif
