/* A rendered scene as a recording. Its images are named by their stamps, so it needs no lists. */
#include <limits.h>

#include "experiments/object_tracking/rgbd/boxes.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/io/number_text.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/tum.h"

static bool write_grey(FILE *stream, const void *image) { return image_write_png(stream, image); }
static bool write_values(FILE *stream, const void *image) {
  return image16_write_png(stream, image);
}

static bool write_image(const char *folder, const char *kind, int64_t t_ns,
                        bool (*write)(FILE *, const void *), const void *image, tk_diagnostics *d) {
  char directory[PATH_MAX], stamp[NUMBER_TEXT_SIZE] = {0}, name[NUMBER_TEXT_SIZE + 4];
  if (snprintf(directory, sizeof directory, "%s/%s", folder, kind) >= PATH_MAX)
    return FAIL_INPUT(d, "the output path is too long");
  stamp_text(stamp, t_ns);
  snprintf(name, sizeof name, "%s.png", stamp);
  return output_files_write(directory, &(tk_output_file){name, write}, 1, image, d);
}

static bool write_camera(FILE *stream, const void *context) {
  const tk_rgbd_camera *c = &((const box_scene *)context)->camera;
  fprintf(stream, "# fx fy cx cy depth_units_per_metre\n%g %g %g %g %g\n", c->fx, c->fy, c->cx,
          c->cy, c->depth_units_per_metre);
  return true;
}

static bool write_truth(FILE *stream, const void *context) {
  const tk_pose_series *poses = &((const box_scene *)context)->camera_poses;
  tum_write_header(stream);
  for (size_t k = 0; k < poses->count; k++)
    tum_write_pose(stream, poses->samples[k].t_ns, &poses->samples[k].pose);
  return true;
}

bool box_scene_write(const box_scene *scene, const char *folder, tk_diagnostics *d) {
  if (output_file_exists(folder, "rgb"))
    return FAIL_INPUT(d, "%s holds a recording already, which this one would be mixed with",
                      folder);
  const tk_output_file files[] = {{"camera.txt", write_camera}, {"groundtruth.txt", write_truth}};
  bool ok = output_files_write(folder, files, 2, scene, d);
  for (size_t k = 0; ok && k < scene->stamps.count; k++) {
    tk_rgbd_frame f = box_scene_render(scene, k);
    ok = write_image(folder, "rgb", f.t_ns, write_grey, &f.grey, d) &&
         write_image(folder, "depth", f.t_ns, write_values, &f.depth, d) &&
         (!f.labels.pixels || write_image(folder, "mask", f.t_ns, write_values, &f.labels, d));
    rgbd_frame_free(&f);
  }
  return ok;
}
