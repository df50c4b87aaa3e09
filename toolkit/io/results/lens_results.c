/* The results of a calibration of cameras alone, as JSON, as a page and as files. */
#include "toolkit/base/array.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/corner_plots.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/rig/kalibr.h"

/* clang-format off */
static json_t *json_of_camera(const tk_lens_calibrator *c, size_t index) {
  const tk_camera *camera = &c->rig.cameras[index];
  const tk_sensor *sensor = &c->bundle.estimator.sensors[index];
  return json_pack("{ss so so so so so}",
      "model", choice_name(model_choices, (int)camera->model),
      "intrinsics", json_of_vector(camera->intrinsics, (size_t)cts_camera_intrinsic_count(camera->model)),
      "T_cam0_cam", camera->has_extrinsic ? json_of_pose(&camera->T_imu_cam) : json_null(),
      "mean_reprojection_px", json_of_number(sensor->channels->fit.mean_length),
      "coverage", json_of_number(c->qualities[index].coverage),
      "sigma", json_of_sigmas(sensor, false));
}
/* clang-format on */

bool lenses_add_to_json(json_t *json, const tk_lens_calibrator *c, tk_diagnostics *d) {
  json_t *cameras = json_array();
  for (size_t i = 0; i < c->rig.camera_count; i++)
    json_array_append_new(cameras, json_of_camera(c, i));
  return json_add_members(json, json_pack("{so}", "cameras", cameras), d) &&
         json_add_members(json, json_of_corner_totals(corner_totals(&c->bundle.estimator)), d) &&
         json_add_members(json, json_of_summary(&c->bundle.estimator.summary), d);
}

typedef struct writing {
  const tk_lens_calibrator *calibrator;
  const char *target_path;
  const tk_diagnostics *diagnostics;
} writing;

static void write_estimates(FILE *stream, const tk_lens_calibrator *c, size_t index) {
  const tk_sensor *camera = &c->bundle.estimator.sensors[index];
  const tk_lens_quality *quality = &c->qualities[index];
  page_heading(stream, "Camera %zu%s", index, estimates_mount(camera) ? ": T_cam0_cam" : "");
  page_table_begin(stream);
  page_fact(stream, "model", "%s", choice_name(model_choices, (int)c->rig.cameras[index].model));
  estimates_of_camera(stream, camera, page_estimate);
  page_camera_facts(stream, camera, quality->coverage);
  if (quality->usual_sigma_px > 0)
    page_fact(stream, "a pixel's sigma", "%s", pixel_sigma_phrase(quality).text);
  page_table_end(stream);
  if (quality->is_ambiguous) page_paragraph(stream, AMBIGUOUS_LENS_NOTE);
}

static bool write_page(FILE *stream, const void *context) {
  const writing *job = context;
  const tk_lens_calibrator *c = job->calibrator;
  const tk_estimator *e = &c->bundle.estimator;
  const tk_corner_totals totals = corner_totals(e);
  page_begin(stream, "Camera calibration");
  page_diagnostics(stream, job->diagnostics);
  page_table_begin(stream);
  page_fact(stream, "Data", "%zu corners in %zu frames, from %zu places", totals.corners,
            totals.frames, c->bundle.still_count);
  page_fact(stream, "Target", "%s", job->target_path);
  if (c->target_error_m > 0)
    page_fact(stream, "Its shape", "found %.2g mm RMS from the described one",
              1e3 * c->target_error_m);
  page_fact(stream, "Sigmas", "%.1f times those of independent errors", sqrt(c->inflation));
  page_table_end(stream);
  for (size_t i = 0; i < c->rig.camera_count; i++) write_estimates(stream, c, i);
  bool ok = true;
  for (size_t i = 0; ok && i < c->rig.camera_count; i++) {
    page_heading(stream, "Camera %zu: fit, without outliers", i);
    ok = plot_corners(stream, &c->rig.cameras[i], &c->bundle.frames[i], e->sensors[i].channels, 0,
                      "view");
  }
  page_end(stream);
  return ok;
}

static bool write_chain(FILE *stream, const void *context) {
  kalibr_write_lenses(stream, &((const writing *)context)->calibrator->rig);
  return true;
}

static const tk_output_file files[] = {{"report.html", write_page}, {"camchain.yaml", write_chain}};

bool lens_files_include(const char *directory, const char *path) {
  return output_files_include(directory, files, COUNT_OF(files), path);
}

bool lenses_write_files(const char *directory, const tk_lens_calibrator *calibrator,
                        const char *target_path, tk_diagnostics *d) {
  const bool trusted = d->status == TK_DONE;
  if (!trusted) warn_of_earlier_result(directory, files[1].name, d);
  if (trusted) kalibr_warn_of_losses(files[1].name, &calibrator->rig, d);
  return output_files_write(directory, files, trusted ? COUNT_OF(files) : 1,
                            &(writing){calibrator, target_path, d}, d);
}
