/* Writing trajectories in the TUM format: seconds, position, quaternion x y z w. */
#ifndef CTSPLINE_TOOLKIT_IO_TUM_H
#define CTSPLINE_TOOLKIT_IO_TUM_H

#include <stdio.h>

#include "ctspline/base.h"

void tum_write_header(FILE *stream);

/** One line. It reads back to the same nanosecond and the same doubles. */
void tum_write_pose(FILE *stream, int64_t t_ns, const cts_pose *pose);

#endif
