/* libFuzzer's target for bags. An input's last byte picks what the other bytes are read for, and
 * from which topic. A reader must give what its header promises, or a message. */
#include <stdio.h>
#include <unistd.h>

#include "tests/fuzz/promises.h"
#include "toolkit/base/array.h"
#include "toolkit/io/bag/camera.h"
#include "toolkit/io/image/message.h"
#include "toolkit/io/sensors/source.h"

static bool read_imu(const char *source, tk_diagnostics *d) {
  tk_imu_series imu;
  return source_read_imu(NULL, source, NULL, &imu, d) && check_imu(&imu);
}

static bool read_poses(const char *source, tk_diagnostics *d) {
  tk_sources all = {0};
  sources_announce(&all, &source, 1);
  tk_pose_series poses;
  const bool ok = source_read_poses(&all, source, NULL, NULL, &poses, d) && check_poses(&poses);
  sources_free(&all);
  return ok;
}

static bool read_speed(const char *source, tk_diagnostics *d) {
  tk_scalar_series speed;
  return source_read_speed(NULL, source, NULL, &speed, d) && check_odometry(&speed);
}

static bool read_times(const char *source, tk_diagnostics *d) {
  tk_times times;
  return source_read_times(NULL, source, NULL, 0, 1, &times, d) && check_times(&times);
}

static bool read_camera(const char *source, tk_diagnostics *d) {
  tk_rig rig = {0};
  if (!source_read_cameras(NULL, source, &rig, d)) return false;
  require_finite(rig.cameras[0].intrinsics, CTS_MAX_INTRINSICS);
  return true;
}

static bool check_image(const tk_bag_image *message, void *context, tk_diagnostics *d) {
  (void)context;
  if (message->compressed) return true; /* Its header may ask for more than the fuzzer allows. */
  tk_image image;
  const bool ok = image_of_message("image", message, &image, d);
  require(ok == (image.pixels != NULL));
  image_free(&image);
  return ok;
}

static bool read_images(const char *source, tk_diagnostics *d) {
  tk_bag_address bag;
  require(bag_address_parse(source, &bag));
  return bag_read_images(&bag, check_image, NULL, d);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const struct {
    bool (*read)(const char *, tk_diagnostics *);
    const char *selection;
  } readers[] = {{read_imu, ""},   {read_poses, ""},       {read_poses, ":/tf:map:imu"},
                 {read_speed, ""}, {read_times, ":/scan"}, {read_camera, ""},
                 {read_images, ""}};
  if (size-- == 0 || container_of((tk_cursor){data, size, false}) == CONTAINER_NONE) return 0;
  const size_t choice = data[size] % COUNT_OF(readers);
  /* SQLite resolves links, so it cannot open a file that has no name. */
  char source[64] = "/tmp/ctspline-fuzz-XXXXXX";
  const size_t length = strlen(source);
  const int file = mkstemp(source);
  require(file >= 0 && write(file, data, size) == (ssize_t)size);
  snprintf(source + length, sizeof source - length, "%s", readers[choice].selection);
  tk_diagnostics d = {0};
  require(readers[choice].read(source, &d) || (d.status != TK_DONE && d.message[0] != '\0'));
  diagnostics_free(&d);
  source[length] = '\0';
  unlink(source);
  close(file);
  return 0;
}
