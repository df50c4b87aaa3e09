/* What the sensors of a scene record. */
#ifndef CTSPLINE_TOOLKIT_SIMULATION_SENSORS_H
#define CTSPLINE_TOOLKIT_SIMULATION_SENSORS_H

#include "toolkit/data/series.h"
#include "toolkit/simulation/render.h"
#include "toolkit/simulation/scene.h"

/* Each is false when out of memory. Free the series also then. */
bool simulate_imu(const tk_scene *scene, int index, tk_imu_series *imu);
bool simulate_frames(const tk_scene *scene, int index, tk_frame_series *frames);

/** The true T_world_imu, without noise. */
bool simulate_poses(const tk_scene *scene, tk_pose_series *poses);

/* Every second frame has an image. */
int simulated_image_count(const tk_scene *scene);
int64_t simulated_image_stamp(int index);

/** `renderer` is that camera's. */
bool simulate_image(const tk_scene *scene, int camera_index, const tk_renderer *renderer, int index,
                    tk_image *image);

#endif
