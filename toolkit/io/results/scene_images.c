#include "toolkit/io/results/scene_images.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "toolkit/base/pipeline.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/progress.h"
#include "toolkit/simulation/sensors.h"

typedef struct filming {
  const char *directory;
  const tk_scene *scene;
  int camera;
  tk_renderer renderer;
  bool ok;
  tk_diagnostics *d;
} filming;

typedef struct job {
  const filming *film;
  int index;
  char *png; /* NULL if memory ran out. */
  size_t size;
} job;

static bool image_path(const filming *f, int index, char path[PATH_MAX]) {
  return snprintf(path, PATH_MAX, "%s/" EUROC_FOLDER "/cam%d/data/%" PRId64 ".png", f->directory,
                  f->camera, simulated_image_stamp(index)) < PATH_MAX ||
         FAIL_INPUT(f->d, "the output path is too long");
}

static void render(void *argument) {
  job *j = argument;
  tk_image image = {0};
  FILE *stream = open_memstream(&j->png, &j->size);
  const bool ok =
      stream &&
      simulate_image(j->film->scene, j->film->camera, &j->film->renderer, j->index, &image) &&
      image_write_png(stream, &image);
  image_free(&image);
  if (stream && fclose(stream) == 0 && ok) return;
  free(j->png);
  j->png = NULL;
}

static bool write_bytes(FILE *stream, const void *context) {
  const job *j = context;
  return fwrite(j->png, 1, j->size, stream) == j->size;
}

static void save(void *argument, void *context) {
  job *j = argument;
  filming *f = context;
  char path[PATH_MAX];
  f->ok = f->ok && (j->png || FAIL_MEMORY(f->d)) && image_path(f, j->index, path) &&
          output_file_write(path, write_bytes, j, f->d);
  free(j->png);
  progress_bar(f->camera ? "Rendering cam1" : "Rendering cam0", (size_t)j->index + 1,
               (size_t)simulated_image_count(f->scene), "images");
}

static bool write_index(FILE *stream, const void *scene) {
  fputs("#timestamp [ns],filename\n", stream);
  for (int i = 0; i < simulated_image_count(scene); i++) {
    const int64_t t_ns = simulated_image_stamp(i);
    fprintf(stream, "%" PRId64 ",%" PRId64 ".png\n", t_ns, t_ns);
  }
  return true;
}

bool scene_write_images(const char *directory, const tk_scene *scene, int camera,
                        tk_diagnostics *d) {
  filming f = {directory, scene, camera, .d = d};
  tk_pattern pattern;
  tk_pipeline *pipeline = NULL;
  if (pattern_create(&scene->grid, KALIBR_BORDER, true, &pattern) &&
      renderer_create(&scene->truth.rig.cameras[camera], &pattern, &f.renderer)) {
    pipeline = pipeline_create(0, &(tk_stages){sizeof(job), render, save, &f});
  }
  f.ok = pipeline || FAIL_MEMORY(d);
  int index = 0;
  for (; f.ok && index < simulated_image_count(scene); index++) {
    pipeline_submit(pipeline, &(job){&f, .index = index});
  }
  pipeline_close(pipeline);
  progress_clear();
  renderer_free(&f.renderer);
  pattern_free(&pattern);
  if (!f.ok) return false;

  char path[PATH_MAX];
  while (image_path(&f, index, path) && unlink(path) == 0) index++; /* Of a longer simulation. */
  snprintf(path, sizeof path, "%s/" EUROC_FOLDER "/cam%d/data.csv", directory, camera);
  return output_file_write(path, write_index, scene, d);
}
