#include <stdlib.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/lens.h"
#include "tests/sweep/motion.h"
#include "tests/sweep/sensors.h"

/* Under a rolling shutter, a corner's path is the quartic through its exact places at five times
 * of the readout. For a readout of 30 ms, that is right to well under a microradian. */
enum { READOUT_NODES = 5, MAX_ROW_ITERATIONS = 30 };
#define ROW_TOLERANCE_PX 1e-3

/* An outlier's distance from its corner, in sigmas of the noise. */
#define MIN_OUTLIER_SIGMAS 8.0
#define MAX_OUTLIER_SIGMAS 80.0

typedef struct recorder {
  const sweep_description *description;
  const sweep_camera *camera;
  sweep_recording *recording;
  tk_frame_series *series;
  double readout_s;
  double min_cosine;
  sweep_sighting *sightings;   /* By corner id. */
  double (*lasting_errors)[2]; /* By corner id, in their sigmas. */
  sweep_random noise;
  sweep_random lasting;
} recorder;

static double time_offset_at(const sweep_description *description, const sweep_camera *camera,
                             double t_s) {
  const double *flaws = description->flaws;
  return camera->time_offset_s + flaws[SWEEP_CLOCK_DRIFT] * (t_s - description->duration_s / 2) +
         (t_s >= description->shapes.step_s ? flaws[SWEEP_CLOCK_STEP] : 0);
}

/* The row decides the time, and the time the row. Newton's forward differences give the path. */
static sweep_sighting sight_rolling(const recorder *r, const sweep_transform *T_cam_front,
                                    sweep_vector corner) {
  const sweep_lens *lens = &r->camera->lens;
  sweep_vector differences[READOUT_NODES];
  for (int k = 0; k < READOUT_NODES; k++) differences[k] = moved(T_cam_front[k], corner);
  for (int order = 1; order < READOUT_NODES; order++) {
    for (int k = READOUT_NODES - 1; k >= order; k--) {
      differences[k] = minus(differences[k], differences[k - 1]);
    }
  }
  double row = lens->height / 2.0;
  for (int iteration = 0; iteration < MAX_ROW_ITERATIONS; iteration++) {
    const double node = row / lens->height * (READOUT_NODES - 1);
    sweep_vector point = differences[READOUT_NODES - 1];
    for (int k = READOUT_NODES - 2; k >= 0; k--) {
      point = plus(differences[k], scaled((node - k) / (k + 1), point));
    }
    const sweep_sighting sighting = board_sight(lens, r->min_cosine, point);
    const double next_row = fmax(0, fmin(lens->height, sighting.pixel[1]));
    if (fabs(next_row - row) < ROW_TOLERANCE_PX) return sighting;
    row = next_row;
  }
  return (sweep_sighting){{0, 0}, false};
}

/* The middle row is exposed at the time given. Returns the number of corners found. */
static int expose(recorder *r, double t_s) {
  const sweep_description *description = r->description;
  const sweep_board *board = &description->board;
  const bool rolling = r->readout_s != 0;
  sweep_transform T_cam_front[READOUT_NODES];
  for (int k = 0; k < (rolling ? READOUT_NODES : 1); k++) {
    const double node_s = t_s + r->readout_s * (k / (READOUT_NODES - 1.0) - 0.5);
    T_cam_front[k] =
        inverted(chained(rig_state_at(&description->motion, node_s).pose, r->camera->T_rig_cam));
  }
  const sweep_transform T_front_target = board_T_front_target(board);
  for (int id = 0; id < board_corner_count(board); id++) {
    const sweep_vector corner =
        scaled(r->recording->truth.target_scale, moved(T_front_target, board_corner(board, id)));
    r->sightings[id] =
        rolling ? sight_rolling(r, T_cam_front, corner)
                : board_sight(&r->camera->lens, r->min_cosine, moved(T_cam_front[0], corner));
  }
  return board_detect(board, r->sightings);
}

static void age_lasting_errors(recorder *r, double kept) {
  if (r->description->flaws[SWEEP_LASTING_ERRORS] == 0) return;
  for (size_t id = 0; id < r->recording->target.point_count; id++) {
    double *error = r->lasting_errors[id];
    for (int k = 0; k < 2; k++) error[k] = draw_correlated(&r->lasting, error[k], kept);
  }
}

/* No detector reports a corner outside the image. */
static void measure(recorder *r, int id, double pixel[2]) {
  const sweep_camera *camera = r->camera;
  double error[2];
  for (int k = 0; k < 2; k++) {
    error[k] = draw_normal(&r->noise) +
               r->description->flaws[SWEEP_LASTING_ERRORS] * r->lasting_errors[id][k];
  }
  if (draw_chance(&r->noise, camera->outlier_share)) {
    const double distance = draw_magnitude(&r->noise, MIN_OUTLIER_SIGMAS, MAX_OUTLIER_SIGMAS);
    const double bearing = draw_within(&r->noise, SWEEP_PI);
    error[0] += distance * cos(bearing);
    error[1] += distance * sin(bearing);
    r->recording->truth.outliers++;
  }
  const int sides[2] = {camera->lens.width, camera->lens.height};
  for (int k = 0; k < 2; k++) {
    pixel[k] = fmax(0, fmin(sides[k] - 1, r->sightings[id].pixel[k] + camera->noise_px * error[k]));
  }
}

static void add_frame(recorder *r, int64_t t_ns) {
  tk_frame_series *series = r->series;
  const tk_target *target = &r->recording->target;
  tk_frame *frame = &series->frames[series->frame_count++];
  *frame = (tk_frame){t_ns, series->corners + series->corner_count, 0};
  for (int id = 0; id < (int)target->point_count; id++) {
    if (!r->sightings[id].found) continue;
    cts_corner *corner = &series->corners[series->corner_count];
    memcpy(corner->point, target->points[id], sizeof corner->point);
    measure(r, id, corner->pixel);
    series->ids[series->corner_count++] = id;
    frame->corner_count++;
  }
}

static bool is_out_of_sight(const sweep_camera *camera, double t_s) {
  for (int k = 0; k < SWEEP_MAX_SPELLS; k++) {
    const sweep_interval *spell = &camera->out_of_sight[k];
    if (t_s >= spell->start_s && t_s < spell->start_s + spell->length_s) return true;
  }
  return false;
}

static void take_frames(recorder *r, size_t exposures, sweep_random random) {
  const sweep_description *description = r->description;
  const sweep_camera *camera = r->camera;
  int64_t last_ns = INT64_MIN;
  age_lasting_errors(r, 0);
  for (size_t i = 0; i < exposures; i++) {
    const double t_s = camera->first_frame_s + (double)i / camera->rate_hz;
    const double jitter_s = description->flaws[SWEEP_CAMERA_JITTER] * draw_normal(&random);
    const int64_t t_ns = stamp_of(t_s - time_offset_at(description, camera, t_s) + jitter_s);
    age_lasting_errors(r, exp(-1 / (camera->rate_hz * description->shapes.lasting_error_s)));
    const bool dropped = draw_chance(&random, camera->dropped_share);
    if (dropped || t_ns <= last_ns || is_out_of_sight(camera, t_s) || !expose(r, t_s)) continue;
    add_frame(r, t_ns);
    last_ns = t_ns;
  }
}

static void reverse_pixels(cts_corner *corners, size_t count) {
  for (size_t i = 0; i < count / 2; i++) {
    double *near = corners[i].pixel;
    double *far = corners[count - 1 - i].pixel;
    const double kept[2] = {near[0], near[1]};
    memcpy(near, far, sizeof kept);
    memcpy(far, kept, sizeof kept);
  }
}

/* Picks whole runs, each as likely as any other, and never more than the share asked for: with
 * most frames flipped, the recording would be one of a board that is upside down. */
static void flip_frames(recorder *r, sweep_random random) {
  const sweep_description *description = r->description;
  if (description->board.is_aprilgrid) return;
  const size_t points = r->recording->target.point_count;
  const size_t run_frames = (size_t)description->shapes.flip_run;
  const size_t runs = r->series->frame_count / run_frames;
  double wanted = floor(description->flaws[SWEEP_BOARD_FLIPS] * (double)runs);
  for (size_t run = 0; run < runs; run++) {
    if (!draw_chance(&random, wanted / (double)(runs - run))) continue;
    for (size_t frame = run * run_frames; frame < (run + 1) * run_frames; frame++) {
      reverse_pixels(r->series->corners + frame * points, points);
    }
    r->recording->truth.flipped_frames += run_frames;
    wanted--;
  }
}

/* From the largest of the four components, which is the best conditioned. */
static cts_pose pose_of(sweep_transform T) {
  const sweep_matrix R = T.R;
  const double trace = R.m[0][0] + R.m[1][1] + R.m[2][2];
  double outer[4][4]; /* 4 q q^T */
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) outer[i][j] = R.m[i][j] + R.m[j][i] + (i == j ? 1 - trace : 0);
    outer[i][3] = outer[3][i] = R.m[(i + 2) % 3][(i + 1) % 3] - R.m[(i + 1) % 3][(i + 2) % 3];
  }
  outer[3][3] = 1 + trace;
  int largest = 0;
  for (int i = 1; i < 4; i++) {
    if (outer[i][i] > outer[largest][largest]) largest = i;
  }
  cts_pose pose = {{0}, {T.p.v[0], T.p.v[1], T.p.v[2]}};
  for (int i = 0; i < 4; i++) pose.q[i] = outer[largest][i] / (2 * sqrt(outer[largest][largest]));
  return pose;
}

static tk_camera camera_of(const sweep_lens *lens, double line_delay_s) {
  tk_camera camera = {.model = lens->model,
                      .width = lens->width,
                      .height = lens->height,
                      .T_imu_cam.q = {0, 0, 0, 1},
                      .line_delay_s = line_delay_s};
  memcpy(camera.intrinsics, lens->intrinsics, sizeof camera.intrinsics);
  return camera;
}

static tk_camera true_camera(const recorder *r) {
  const sweep_description *description = r->description;
  const double offset_s = time_offset_at(description, r->camera, description->duration_s / 2);
  tk_camera camera = camera_of(&r->camera->lens, r->readout_s / r->camera->lens.height);
  camera.has_extrinsic = true;
  camera.T_imu_cam = pose_of(chained(inverted(description->imu.T_rig_imu), r->camera->T_rig_cam));
  camera.time_offset_ns = llround(offset_s * 1e9);
  return camera;
}

static tk_camera stated_camera(const sweep_description *description, const sweep_camera *camera) {
  const double *flaws = description->flaws;
  const double bearing = description->shapes.principal_point_bearing;
  sweep_lens lens = camera->lens;
  if (flaws[SWEEP_DISTORTION] != 0) lens_bend(&lens, flaws[SWEEP_DISTORTION]);
  lens.intrinsics[0] *= 1 + flaws[SWEEP_FOCAL_LENGTH];
  lens.intrinsics[1] *= 1 + flaws[SWEEP_FOCAL_LENGTH];
  lens.intrinsics[2] += flaws[SWEEP_PRINCIPAL_POINT] * lens.width * cos(bearing);
  lens.intrinsics[3] += flaws[SWEEP_PRINCIPAL_POINT] * lens.width * sin(bearing);
  return camera_of(&lens, camera->line_delay_s);
}

bool record_camera(const sweep_description *description, int index, sweep_recording *recording) {
  static const char *const paths[SWEEP_MAX_CAMERAS] = {"corners.csv", "corners_cam1.csv"};
  const sweep_camera *camera = &description->cameras[index];
  const size_t points = recording->target.point_count;
  const size_t exposures =
      (size_t)((description->duration_s - camera->first_frame_s) * camera->rate_hz) + 1;
  tk_frame_series *series = &recording->frames[index];
  *series = (tk_frame_series){.path = paths[index],
                              .frames = calloc(exposures, sizeof *series->frames),
                              .corners = calloc(exposures * points, sizeof *series->corners),
                              .ids = calloc(exposures * points, sizeof *series->ids)};
  recorder r = {.description = description,
                .camera = camera,
                .recording = recording,
                .series = series,
                .readout_s = camera->line_delay_s * camera->lens.height +
                             description->flaws[SWEEP_ROLLING_SHUTTER],
                .min_cosine = cos(lens_reach(&camera->lens)),
                .sightings = calloc(points, sizeof *r.sightings),
                .lasting_errors = calloc(points, sizeof *r.lasting_errors),
                .noise = open_stream(description->seed, STREAM_CORNER_NOISE, index),
                .lasting = open_stream(description->seed, STREAM_LASTING_ERRORS, index)};
  if (series->frames && series->corners && series->ids && r.sightings && r.lasting_errors) {
    take_frames(&r, exposures, open_stream(description->seed, STREAM_FRAMES, index));
    flip_frames(&r, open_stream(description->seed, STREAM_FLIPS, index));
  }
  free(r.sightings);
  free(r.lasting_errors);
  recording->rig.cameras[index] = stated_camera(description, camera);
  recording->truth.rig.cameras[index] = true_camera(&r);
  return series->frame_count > 0;
}
