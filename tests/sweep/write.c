/* sweep_write SEED DIR: writes a rig of the sweep as files for `ctspline calibrate`, and prints its
 * description. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "tests/sweep/lens.h"
#include "tests/sweep/rig.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/kalibr.h"

typedef struct simulated_rig {
  sweep_description description;
  sweep_recording recording;
} simulated_rig;

static const sweep_recording *recording_of(const void *context) {
  return &((const simulated_rig *)context)->recording;
}

static bool write_imu(FILE *stream, const void *context) {
  const tk_imu_series *imu = &recording_of(context)->imu;
  fputs("#timestamp [ns],gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n", stream);
  for (const tk_imu_sample *s = imu->samples; s < imu->samples + imu->count; s++) {
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", s->t_ns, s->gyro[0], s->gyro[1],
            s->gyro[2], s->accel[0], s->accel[1], s->accel[2]);
  }
  return true;
}

static bool write_corners(FILE *stream, const tk_frame_series *series) {
  fputs("#timestamp [ns],corner_id,u,v\n", stream);
  const int *id = series->ids;
  for (size_t i = 0; i < series->frame_count; i++) {
    const tk_frame *frame = &series->frames[i];
    for (size_t k = 0; k < frame->corner_count; k++) {
      const double *pixel = frame->corners[k].pixel;
      fprintf(stream, "%" PRId64 ",%d,%.5f,%.5f\n", frame->t_ns, *id++, pixel[0], pixel[1]);
    }
  }
  return true;
}

static bool write_first_camera(FILE *stream, const void *context) {
  return write_corners(stream, &recording_of(context)->frames[0]);
}

static bool write_second_camera(FILE *stream, const void *context) {
  return write_corners(stream, &recording_of(context)->frames[1]);
}

static bool write_target(FILE *stream, const void *context) {
  const sweep_board *board = &((const simulated_rig *)context)->description.board;
  if (board->is_aprilgrid) {
    fprintf(stream, "target_type: aprilgrid\ntagCols: %d\ntagRows: %d\n", board->columns,
            board->rows);
    fprintf(stream, "tagSize: %g\ntagSpacing: %g\n", board->cell_m, board->tag_spacing);
  } else {
    fprintf(stream, "target_type: checkerboard\ntargetCols: %d\ntargetRows: %d\n", board->columns,
            board->rows);
    fprintf(stream, "rowSpacingMeters: %g\ncolSpacingMeters: %g\n", board->cell_m, board->cell_m);
  }
  return true;
}

static void write_list(FILE *stream, const char *key, const double *values, int count) {
  fprintf(stream, "  %s: [", key);
  for (int k = 0; k < count; k++) fprintf(stream, "%s%.17g", k ? ", " : "", values[k]);
  fputs("]\n", stream);
}

/* Not by kalibr_write_cameras, which would state extrinsics and a time offset. */
static bool write_rig(FILE *stream, const void *context) {
  const tk_rig *rig = &recording_of(context)->rig;
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_camera *camera = &rig->cameras[i];
    const tk_kalibr_model *model = &kalibr_models[camera->model];
    const int listed = model->leading + 4;
    double intrinsics[CTS_MAX_INTRINSICS];
    for (int k = 0; k < listed; k++) intrinsics[k] = camera->intrinsics[(k + 4) % listed];
    fprintf(stream, "cam%zu:\n  camera_model: %s\n", i, model->projection);
    write_list(stream, "intrinsics", intrinsics, listed);
    fprintf(stream, "  distortion_model: %s\n", model->distortion);
    write_list(stream, "distortion_coeffs", camera->intrinsics + listed,
               lens_intrinsic_count(camera->model) - listed);
    fprintf(stream, "  resolution: [%d, %d]\n", camera->width, camera->height);
    if (camera->line_delay_s != 0) fprintf(stream, "  line_delay: %.17g\n", camera->line_delay_s);
  }
  return true;
}

static bool write_noise(FILE *stream, const void *context) {
  kalibr_write_imus(stream, &recording_of(context)->rig);
  return true;
}

static bool write_truth(FILE *stream, const void *context) {
  const sweep_truth *truth = &recording_of(context)->truth;
  const double *gravity = truth->gravity;
  const tk_calibration calibration = {truth->rig, {gravity[0], gravity[1], gravity[2]}};
  json_t *root = json_of_calibration(&calibration);
  const bool written =
      json_object_set_new(root, "target_scale", json_real(truth->target_scale)) == 0 &&
      json_dumpf(root, stream, JSON_INDENT(2)) == 0;
  json_decref(root);
  fputc('\n', stream);
  return written;
}

static bool write_files(const char *directory, const simulated_rig *rig, tk_diagnostics *d) {
  const sweep_recording *recording = &rig->recording;
  const tk_output_file files[] = {{recording->imu.path, write_imu},
                                  {"target.yaml", write_target},
                                  {"rig.yaml", write_rig},
                                  {"noise.yaml", write_noise},
                                  {"truth.json", write_truth},
                                  {recording->frames[0].path, write_first_camera},
                                  {recording->frames[1].path, write_second_camera}};
  const size_t absent = SWEEP_MAX_CAMERAS - recording->rig.camera_count;
  return output_files_write(directory, files, sizeof files / sizeof *files - absent, rig, d);
}

static bool parse_seed(const char *text, uint64_t *seed) {
  char *end;
  errno = 0;
  *seed = strtoull(text, &end, 10);
  return isdigit((unsigned char)*text) && !*end && errno == 0;
}

int main(int argc, char **argv) {
  uint64_t seed;
  if (argc != 3 || !parse_seed(argv[1], &seed)) {
    fputs("Usage: sweep_write SEED DIR\nSEED is a whole number from 0.\n", stderr);
    return TK_BAD_INPUT;
  }
  simulated_rig rig = {.description = sweep_draw(seed)};
  char text[SWEEP_TEXT_SIZE];
  sweep_describe(&rig.description, text);
  puts(text);

  tk_diagnostics d = {0};
  const bool done = (sweep_simulate(&rig.description, &rig.recording) || FAIL_MEMORY(&d)) &&
                    write_files(argv[2], &rig, &d);
  if (!done) fprintf(stderr, "sweep_write: %s\n", d.message);
  const tk_status status = d.status;
  sweep_recording_free(&rig.recording);
  diagnostics_free(&d);
  return (int)status;
}
