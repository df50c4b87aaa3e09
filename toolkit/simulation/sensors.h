/* What the sensors of a scene record, as tables. */
#ifndef CTSPLINE_TOOLKIT_SIMULATION_SENSORS_H
#define CTSPLINE_TOOLKIT_SIMULATION_SENSORS_H

#include <stdio.h>

#include "toolkit/simulation/scene.h"

void sensors_write_imu(FILE *stream, const tk_scene *scene, int imu_index);

void sensors_write_corners(FILE *stream, const tk_scene *scene, int camera_index);

/** The true T_world_imu, without noise. */
void sensors_write_poses(FILE *stream, const tk_scene *scene);

#endif
