#include "toolkit/io/results/scene_files.h"

#include <inttypes.h>

#include "toolkit/base/array.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/scene_images.h"
#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"
#include "toolkit/simulation/sensors.h"

#define TRUTH_FILE "truth.json"

static bool write_samples(FILE *stream, const tk_scene *scene, int index) {
  tk_imu_series imu;
  const bool ok = simulate_imu(scene, index, &imu);
  fputs(
      "#timestamp [ns],gyro_x [rad/s],gyro_y [rad/s],gyro_z [rad/s],"
      "accel_x [m/s^2],accel_y [m/s^2],accel_z [m/s^2]\n",
      stream);
  for (size_t i = 0; i < imu.count; i++) {
    const tk_imu_sample *s = &imu.samples[i];
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", s->t_ns, s->gyro[0], s->gyro[1],
            s->gyro[2], s->accel[0], s->accel[1], s->accel[2]);
  }
  imu_series_free(&imu);
  return ok;
}

static bool write_corners(FILE *stream, const tk_scene *scene, int index) {
  tk_frame_series series;
  const bool ok = simulate_frames(scene, index, &series);
  corner_file_write(stream, &series);
  frame_series_free(&series);
  return ok;
}

static bool write_imu(FILE *stream, const void *scene) { return write_samples(stream, scene, 0); }
static bool write_second_imu(FILE *stream, const void *scene) {
  return write_samples(stream, scene, 1);
}
static bool write_corners_0(FILE *stream, const void *scene) {
  return write_corners(stream, scene, 0);
}
static bool write_corners_1(FILE *stream, const void *scene) {
  return write_corners(stream, scene, 1);
}

static bool write_poses(FILE *stream, const void *scene) {
  tk_pose_series poses;
  const bool ok = simulate_poses(scene, &poses);
  fputs("#timestamp [ns],x [m],y [m],z [m],qw,qx,qy,qz\n", stream);
  for (size_t i = 0; i < poses.count; i++) {
    const cts_pose *pose = &poses.samples[i].pose;
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", poses.samples[i].t_ns,
            pose->p[0], pose->p[1], pose->p[2], pose->q[3], pose->q[0], pose->q[1], pose->q[2]);
  }
  pose_series_free(&poses);
  return ok;
}

static bool write_target(FILE *stream, const void *scene) {
  return json_write_new(stream, json_of_aprilgrid(&((const tk_scene *)scene)->grid));
}

static bool write_rig(FILE *stream, const void *scene) {
  return json_write_new(stream, basalt_json_of_rig(&((const tk_scene *)scene)->rough_rig));
}

static bool write_truth(FILE *stream, const void *scene) {
  return json_write_new(stream, json_of_calibration(&((const tk_scene *)scene)->truth));
}

static const tk_output_file files[] = {{"imu.csv", write_imu},
                                       {"corners_cam0.csv", write_corners_0},
                                       {"corners_cam1.csv", write_corners_1},
                                       {"poses.csv", write_poses},
                                       {"target.json", write_target},
                                       {"rig.json", write_rig},
                                       {TRUTH_FILE, write_truth},
                                       {"imu1.csv", write_second_imu}};

const char *scene_file_name(const tk_scene *scene, size_t index) {
  return index < COUNT_OF(files) - (scene->truth.rig.imu_count > 1 ? 0 : 1) ? files[index].name
                                                                            : NULL;
}

/* An earlier simulation may be replaced. A real recording, whose files have these names too, has
 * no truth. */
static bool check_nothing_is_lost(const char *directory, tk_diagnostics *d) {
  if (output_file_exists(directory, TRUTH_FILE)) return true;
  for (size_t i = 0; i <= COUNT_OF(files); i++) {
    const char *name = i < COUNT_OF(files) ? files[i].name : EUROC_FOLDER;
    if (!output_file_exists(directory, name)) continue;
    return FAIL_INPUT(d, "%s/%s exists and is not from a simulation; choose another directory",
                      directory, name);
  }
  return true;
}

static bool write_euroc_folder(const char *directory, const tk_scene *scene, tk_diagnostics *d) {
  if (!scene->has_images) {
    if (!output_file_exists(directory, EUROC_FOLDER)) return true;
    diagnostics_warn(d, "%s/" EUROC_FOLDER " is left from an earlier simulation", directory);
    return true;
  }
  for (int camera = 0; camera < (int)scene->truth.rig.camera_count; camera++) {
    if (!scene_write_images(directory, scene, camera, d)) return false;
  }
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/" EUROC_FOLDER "/imu0/data.csv", directory);
  return output_file_write(path, write_imu, scene, d);
}

bool scene_write_files(const char *directory, const tk_scene *scene, tk_diagnostics *d) {
  size_t count = 0;
  while (scene_file_name(scene, count)) count++;
  return check_nothing_is_lost(directory, d) &&
         output_files_write(directory, files, count, scene, d) &&
         write_euroc_folder(directory, scene, d);
}
