/* What the sensors of a scene record, as tables. */
#ifndef CTSPLINE_CLI_SIMULATE_SENSORS_H
#define CTSPLINE_CLI_SIMULATE_SENSORS_H

#include <stdio.h>

#include "simulate/scene.h"

void sensors_write_imu(FILE *stream, const cli_scene *scene, int imu_index);

void sensors_write_corners(FILE *stream, const cli_scene *scene, int camera_index);

/** The true T_world_imu, without noise. */
void sensors_write_poses(FILE *stream, const cli_scene *scene);

#endif
