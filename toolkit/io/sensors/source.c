#include "toolkit/io/sensors/source.h"

#include "toolkit/io/bag/camera.h"
#include "toolkit/io/bag/extract.h"
#include "toolkit/io/bag/imu.h"
#include "toolkit/io/bag/series.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/io/sensors/imu_join.h"
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/sensors/time_file.h"

void sources_announce(tk_sources *all, const char *const *names, size_t count) {
  for (size_t i = 0; i < count && all->count < TK_MAX_SOURCES; i++) {
    if (names[i]) all->names[all->count++] = names[i];
  }
}

void sources_free(tk_sources *all) {
  for (size_t i = 0; i < all->count; i++) extract_free(all->extracts[i]);
  *all = (tk_sources){0};
}

/* Gives the address an extract, if its bag would otherwise be passed over more than once. */
static bool open_bag(tk_sources *all, tk_bag_address *bag, const char *names, tk_diagnostics *d) {
  if (names) {
    return FAIL_INPUT(d, "%s is a bag, which has no columns for --columns to name", bag->text);
  }
  const char *selections[TK_MAX_SOURCES];
  size_t count = 0;
  tk_bag_extract **extract = NULL;
  for (size_t i = 0; all && i < all->count; i++) {
    tk_bag_address other;
    if (!bag_address_parse(all->names[i], &other) || !is_same_file(other.path, bag->path)) continue;
    if (!extract) extract = &all->extracts[i];
    selections[count++] = other.selection;
  }
  /* A pair of frames takes several passes by itself. */
  if (!extract || (count == 1 && !strchr(bag->selection, ':'))) return true;
  if (!*extract && !extract_create(bag->path, selections, count, extract, d)) return false;
  bag->extract = *extract;
  return true;
}

bool source_read_imu(tk_sources *all, const char *source, const char *names, tk_imu_series *imu,
                     tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return imu_file_read(source, names, imu, d);
  *imu = (tk_imu_series){0};
  return open_bag(all, &bag, names, d) && bag_read_imu(&bag, imu, d);
}

static bool read_imu_part(tk_sources *all, const char *source, const char *names, tk_subject sensor,
                          tk_readings *readings, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return imu_part_read(source, names, sensor, readings, d);
  return open_bag(all, &bag, names, d) && bag_read_imu_part(&bag, sensor, readings, d);
}

bool source_read_split_imu(tk_sources *all, const char *const sources[2],
                           const char *const names[2], tk_imu_series *imu, tk_diagnostics *d) {
  *imu = (tk_imu_series){.path = sources[0]};
  tk_readings gyro = {0};
  tk_readings accel = {0};
  const bool ok = read_imu_part(all, sources[0], names[0], SUBJECT_GYRO, &gyro, d) &&
                  read_imu_part(all, sources[1], names[1], SUBJECT_ACCEL, &accel, d) &&
                  imu_join(&gyro, &accel, sources[1], imu, d);
  readings_free(&gyro);
  readings_free(&accel);
  return ok;
}

bool source_read_poses(tk_sources *all, const char *source, const char *names,
                       const tk_times *stamps, tk_pose_series *poses, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return pose_file_read(source, names, stamps, poses, d);
  *poses = (tk_pose_series){0};
  if (stamps) return FAIL_INPUT(d, "%s is a bag, which has stamps and takes no --times", source);
  return open_bag(all, &bag, names, d) && bag_read_poses(&bag, poses, d);
}

bool source_read_speed(tk_sources *all, const char *source, const char *names,
                       tk_scalar_series *speed, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return speed_file_read(source, names, speed, d);
  *speed = (tk_scalar_series){0};
  return open_bag(all, &bag, names, d) && bag_read_speed(&bag, speed, d);
}

bool source_read_steering(tk_sources *all, const char *source, const char *names,
                          tk_scalar_series *steering, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return steering_file_read(source, names, steering, d);
  *steering = (tk_scalar_series){0};
  return open_bag(all, &bag, names, d) && bag_read_steering(&bag, steering, d);
}

bool source_read_times(tk_sources *all, const char *source, const char *names, int64_t from_ns,
                       int64_t to_ns, tk_times *times, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag))
    return time_file_read(source, names, from_ns, to_ns, times, d);
  *times = (tk_times){0};
  return open_bag(all, &bag, names, d) && bag_read_times(&bag, times, d);
}

bool source_read_stamps(tk_sources *all, const char *source, const char *names, tk_times *stamps,
                        tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return stamp_file_read(source, names, stamps, d);
  *stamps = (tk_times){0};
  return open_bag(all, &bag, names, d) && bag_read_times(&bag, stamps, d);
}

bool source_read_cameras(tk_sources *all, const char *source, tk_rig *rig, tk_diagnostics *d) {
  tk_bag_address bag;
  if (!bag_address_parse(source, &bag)) return rig_read_cameras(source, rig, d);
  tk_rig more = {.camera_count = 1};
  return open_bag(all, &bag, NULL, d) && bag_read_camera(&bag, &more.cameras[0], d) &&
         rig_append_cameras(source, &more, rig, d);
}

bool source_is_bag(const char *source) {
  tk_bag_address bag;
  return source && bag_address_parse(source, &bag);
}

bool source_uses_file(const char *source, const char *path) {
  tk_bag_address bag;
  if (!source || !bag_address_parse(source, &bag)) return is_same_file(source, path);
  return bag_has_file(bag.path, path);
}
