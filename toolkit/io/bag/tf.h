/* The poses of one frame in another, through the tree of transforms that ROS calls TF. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_TF_H
#define CTSPLINE_TOOLKIT_IO_BAG_TF_H

#include "toolkit/data/series.h"
#include "toolkit/io/bag/topic.h"

/** T_frame_child along the shortest chain, on the selected topic and its static twin, at the stamps
 *  of the link that has the most. With no frames selected, the one link that moves. */
bool tf_read_poses(const tk_bag_address *bag, const tk_selection *selection, tk_pose_series *poses,
                   tk_diagnostics *d);

#endif
