#include "toolkit/data/series.h"

#include <stdlib.h>

#include "toolkit/data/stamps.h"

void imu_series_free(tk_imu_series *imu) {
  free(imu->samples);
  *imu = (tk_imu_series){0};
}

size_t imu_seek(const tk_imu_series *imu, int64_t t_ns) {
  return stamps_seek(STAMPS(imu->samples, imu->count), t_ns);
}

void pose_series_free(tk_pose_series *file) {
  free(file->samples);
  *file = (tk_pose_series){0};
}

void scalar_series_free(tk_scalar_series *file) {
  free(file->samples);
  *file = (tk_scalar_series){0};
}

void times_free(tk_times *file) {
  free(file->t_ns);
  *file = (tk_times){0};
}

void frames_look_up_points(tk_frame_series *file, const tk_target *target) {
  for (size_t i = 0; i < file->corner_count; i++) {
    memcpy(file->corners[i].point, target->points[file->ids[i]], sizeof *target->points);
  }
}

void frame_series_free(tk_frame_series *file) {
  free(file->frames);
  free(file->corners);
  free(file->ids);
  *file = (tk_frame_series){0};
}
