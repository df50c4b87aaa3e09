/* Draws rigs, boards and motions until they are what a careful user could have recorded. */
#include "tests/sweep/board.h"
#include "tests/sweep/flaws.h"
#include "tests/sweep/lens.h"
#include "tests/sweep/motion.h"

#define MAX_LEVER_M 0.2

/* Of all cameras, were the whole board in every frame. It keeps a calibration quick. */
#define CORNER_BUDGET 48000.0

/* A careful user stands where the lens is in focus and an arm can change the view, */
#define MIN_DISTANCE_M 0.22
#define MAX_DISTANCE_M 2.5
/* picks a board whose cells are large against the corners' noise, */
#define MIN_CELL_SIGMAS 40.0
/* and keeps most of it in view. */
#define MIN_SHARE_OF_FRAMES 0.75
#define MIN_SHARE_OF_CORNERS 0.55

/* A brisk arm, along each axis [m/s^2, RMS]. */
#define MAX_ACCELERATION 3.0

enum { MAX_CORNERS = 144, TRIAL_VIEWS = 60, TRIES_A_CAMERA = 40 };

static sweep_matrix draw_rotation(sweep_random *random) {
  const sweep_vector x = draw_direction(random);
  const sweep_vector y = unit(cross(x, draw_direction(random)));
  return from_columns(x, y, cross(x, y));
}

/* By quarter turns about x, y and z, each with an error. */
static sweep_matrix draw_mounting(sweep_random *random, int max_quarters, double max_error) {
  sweep_matrix R = rotation_about(0, 0);
  for (int axis = 0; axis < 3; axis++) {
    const double nominal = draw_integer(random, 0, max_quarters) * SWEEP_PI / 2;
    R = product(R, rotation_about(axis, nominal + draw_within(random, max_error)));
  }
  return R;
}

static void draw_losses(sweep_random *random, double duration_s, sweep_camera *camera) {
  if (draw_chance(random, 0.7)) camera->outlier_share = draw_magnitude(random, 2e-4, 5e-3);
  if (draw_chance(random, 0.6)) camera->dropped_share = draw_magnitude(random, 0.005, 0.15);
  for (int k = 0; k < SWEEP_MAX_SPELLS; k++) {
    sweep_interval *spell = &camera->out_of_sight[k];
    spell->start_s = draw_between(random, 0, duration_s);
    spell->length_s = draw_chance(random, 0.25) ? draw_between(random, 0.3, 2.5) : 0;
  }
}

static sweep_camera draw_camera(sweep_random *random, const double flaws[SWEEP_FLAWS]) {
  static const double rates_hz[] = {5, 10, 10, 15, 20, 20, 20, 25, 30, 30, 50, 60};
  sweep_camera camera = {.lens = lens_draw(random)};
  while (flaws[SWEEP_DISTORTION] != 0 && camera.lens.model == CTS_CAMERA_PINHOLE) {
    camera.lens = lens_draw(random);
  }
  camera.T_rig_cam.R = rotation_about(0, 0);
  camera.rate_hz = DRAW_ONE_OF(random, rates_hz);
  camera.first_frame_s = draw_between(random, 0.02, 0.4);
  const double max_offset_s = draw_chance(random, 0.5) ? 0.1 : 0.01;
  camera.time_offset_s = draw_within(random, max_offset_s);
  /* From 0.05 to 0.26 px at a width of 320, and from 0.28 to 1.5 px at 3840. */
  camera.noise_px = draw_magnitude(random, 0.05, 0.26) * pow(camera.lens.width / 320.0, 0.7);
  if (draw_chance(random, 0.05) && flaws[SWEEP_ROLLING_SHUTTER] == 0) {
    camera.line_delay_s = draw_between(random, 0.005, 0.016) / camera.lens.height;
  }
  return camera;
}

/* A stereo pair, mostly with one trigger. */
static void add_second_camera(sweep_random *random, sweep_description *description) {
  sweep_camera *left = &description->cameras[0];
  sweep_camera *right = &description->cameras[1];
  *right = *left;
  right->lens = lens_draw_twin(random, &left->lens);
  right->T_rig_cam.R = draw_mounting(random, 0, 2 * SWEEP_DEGREE);
  right->T_rig_cam.p.v[0] = draw_between(random, 0.02, 0.07);
  left->T_rig_cam.p.v[0] = -right->T_rig_cam.p.v[0];
  if (draw_chance(random, 0.3)) {
    right->first_frame_s += draw_between(random, 0, 1 / right->rate_hz);
    right->time_offset_s = draw_within(random, 0.1);
  }
  description->camera_count = 2;
}

static sweep_imu draw_imu(sweep_random *random, const sweep_camera *camera) {
  static const double rates_hz[] = {100, 100, 125, 200, 200, 200, 200, 250, 400, 500, 800, 1000};
  sweep_imu imu;
  imu.T_rig_imu.R =
      draw_chance(random, 0.5) ? draw_rotation(random) : draw_mounting(random, 3, 2 * SWEEP_DEGREE);
  const double lever_m = draw_between(random, 0.01, MAX_LEVER_M - length(camera->T_rig_cam.p));
  imu.T_rig_imu.p = scaled(lever_m, draw_direction(random));

  /* From an industrial IMU, at 1, to a telephone's. */
  const double cheapness = draw_magnitude(random, 1, 8);
  imu.noise.rate_hz = DRAW_ONE_OF(random, rates_hz);
  imu.noise.gyro_density = cheapness * draw_magnitude(random, 4e-5, 1e-4);
  imu.noise.accel_density = cheapness * draw_magnitude(random, 3e-4, 7e-4);
  imu.noise.gyro_walk = cheapness * draw_magnitude(random, 2e-6, 1.5e-5);
  imu.noise.accel_walk = cheapness * draw_magnitude(random, 4e-5, 4e-4);
  imu.rate_error = draw_within(random, 0.005);
  imu.gyro_bias = draw_normal_vector(random, 0.002 * cheapness);
  imu.accel_bias = draw_normal_vector(random, 0.02 * cheapness);
  return imu;
}

static sweep_board draw_board(sweep_random *random, bool is_aprilgrid) {
  sweep_board board = {.is_aprilgrid = is_aprilgrid, .cell_m = 1};
  board.columns = is_aprilgrid ? draw_integer(random, 3, 6) : draw_integer(random, 6, 11);
  board.rows = is_aprilgrid ? draw_integer(random, 3, board.columns)
                            : draw_integer(random, board.columns / 2 + 1, board.columns - 1);
  if (is_aprilgrid) board.tag_spacing = draw_chance(random, 0.7) ? 0.3 : 0.25;

  /* From a sheet of A4, within its margins, to a metre. */
  const double sheet_m = draw_magnitude(random, 0.27, 1);
  const double cell_m = sheet_m * fmin(1 / board_width(&board), 0.72 / board_height(&board));
  board.cell_m = round(cell_m * 1e4) / 1e4;
  const double leans[] = {0, 0, SWEEP_PI / 2, draw_between(random, 10, 50) * SWEEP_DEGREE};
  board.lean = DRAW_ONE_OF(random, leans);
  return board;
}

/* Four waves from the pace upwards, with an RMS of `size` between them. The last is left for the
 * hand's tremor. */
static void draw_waves(sweep_random *random, double pace_hz, double size, sweep_wave *waves) {
  static const double overtones[SWEEP_WAVES - 1] = {1, 1.9, 3.4, 6.1};
  static const double amplitudes[SWEEP_WAVES - 1] = {1.18, 0.71, 0.3, 0.08};
  for (int k = 0; k < SWEEP_WAVES - 1; k++) {
    waves[k].amplitude = size * amplitudes[k];
    waves[k].frequency_hz = pace_hz * overtones[k] * draw_between(random, 0.8, 1.2);
    waves[k].phase = draw_within(random, SWEEP_PI);
  }
}

static sweep_wave draw_tremor(sweep_random *random) {
  const double frequency_hz = draw_between(random, 5, 10);
  const double peak_rate = draw_magnitude(random, 0.005, 0.04);
  return (sweep_wave){peak_rate / (2 * SWEEP_PI * frequency_hz), frequency_hz,
                      draw_within(random, SWEEP_PI)};
}

static sweep_motion draw_motion(sweep_random *random, const sweep_description *description) {
  const sweep_camera *camera = &description->cameras[0];
  const sweep_board *board = &description->board;
  sweep_motion motion = {.rest_s = draw_chance(random, 0.3) ? draw_between(random, 0.5, 3) : 0};

  /* The board's half diagonal takes a share of the view. An AprilGrid may overflow it. */
  const double half_view = fmin(lens_angle_at(&camera->lens, camera->lens.height / 2.0), 1.2);
  const double fill = draw_between(random, 0.3, board->is_aprilgrid ? 1.1 : 0.85);
  const double half_board = fmin(fill * half_view, 50 * SWEEP_DEGREE);
  const double distance_m = hypot(board_width(board), board_height(board)) / 2 / tan(half_board);
  const double room = half_view - (board->is_aprilgrid ? 0.4 : 0.7) * half_board;

  /* Only brisk motion saturates a sensor, and a user with a slow camera moves slowly. */
  const bool saturates = description->flaws[SWEEP_GYRO_SATURATION] > 0 ||
                         description->flaws[SWEEP_ACCEL_SATURATION] > 0;
  const double pace_hz =
      fmin(draw_magnitude(random, saturates ? 0.4 : 0.13, 0.55), camera->rate_hz / 15);
  const double acceleration_per_m = 3.8 * pow(2 * SWEEP_PI * pace_hz, 2); /* Of draw_waves. */
  const double reach_m =
      fmin(draw_between(random, 0.1, 0.25), MAX_ACCELERATION / acceleration_per_m);

  double sizes[SWEEP_FREEDOMS];
  for (int k = 0; k < 2; k++) {
    sizes[SWEEP_SWING_X + k] = fmin(reach_m / distance_m, draw_between(random, 0.15, 0.35));
    sizes[SWEEP_TURN_X + k] = fmin(room * draw_between(random, 0.2, 0.5), 0.3);
    motion.mean[SWEEP_SWING_X + k] = draw_within(random, 15 * SWEEP_DEGREE);
  }
  sizes[SWEEP_ROLL] = draw_between(random, 0.15, 0.5);
  sizes[SWEEP_DISTANCE] = fmin(reach_m, distance_m * draw_between(random, 0.08, 0.18));
  motion.mean[SWEEP_DISTANCE] = distance_m;
  if (draw_chance(random, 0.2)) motion.mean[SWEEP_ROLL] = draw_integer(random, 1, 3) * SWEEP_PI / 2;
  for (int k = 0; k < SWEEP_FREEDOMS; k++) draw_waves(random, pace_hz, sizes[k], motion.waves[k]);
  for (int k = SWEEP_TURN_X; k <= SWEEP_ROLL; k++) {
    motion.waves[k][SWEEP_WAVES - 1] = draw_tremor(random);
  }
  return motion;
}

static bool sees_enough(const sweep_description *description, const sweep_camera *camera) {
  const sweep_board *board = &description->board;
  const int count = board_corner_count(board);
  const double min_cosine = cos(lens_reach(&camera->lens));
  int frames = 0;
  int corners = 0;
  for (int view = 0; view < TRIAL_VIEWS; view++) {
    const sweep_state rig =
        rig_state_at(&description->motion, description->duration_s * view / TRIAL_VIEWS);
    const sweep_transform T_cam_target =
        chained(inverted(chained(rig.pose, camera->T_rig_cam)), board_T_front_target(board));
    sweep_sighting sightings[MAX_CORNERS];
    for (int id = 0; id < count; id++) {
      sightings[id] =
          board_sight(&camera->lens, min_cosine, moved(T_cam_target, board_corner(board, id)));
    }
    const int found = board_detect(board, sightings);
    frames += found > 0;
    corners += found;
  }
  return frames >= MIN_SHARE_OF_FRAMES * TRIAL_VIEWS &&
         corners >= MIN_SHARE_OF_CORNERS * TRIAL_VIEWS * count;
}

static bool is_careful(const sweep_description *description) {
  const sweep_camera *camera = &description->cameras[0];
  const double distance_m = description->motion.mean[SWEEP_DISTANCE];
  const double cell_px = lens_magnification(&camera->lens) * description->board.cell_m / distance_m;
  const double corners = description->camera_count * camera->rate_hz * description->duration_s *
                         board_corner_count(&description->board);
  bool careful = corners <= CORNER_BUDGET && distance_m >= MIN_DISTANCE_M &&
                 distance_m <= MAX_DISTANCE_M && cell_px >= MIN_CELL_SIGMAS * camera->noise_px;
  for (int i = 0; careful && i < description->camera_count; i++) {
    careful = sees_enough(description, &description->cameras[i]);
  }
  return careful;
}

/* Keeps the cameras and the kind of board over many tries, so that the hard ones are not rare. */
static bool draw_session(sweep_random *random, sweep_description *description) {
  const bool is_aprilgrid = draw_chance(random, 0.5) && description->flaws[SWEEP_BOARD_FLIPS] == 0;
  for (int tries = 0; tries < TRIES_A_CAMERA; tries++) {
    description->duration_s = round(draw_between(random, 15, 40));
    description->board = draw_board(random, is_aprilgrid);
    description->motion = draw_motion(random, description);
    if (is_careful(description)) return true;
  }
  return false;
}

sweep_description sweep_draw(uint64_t seed) {
  sweep_random random = open_stream(seed, STREAM_RIG, 0);
  sweep_description description;
  do {
    description = (sweep_description){.seed = seed, .camera_count = 1};
    flaws_draw(seed, description.flaws);
    description.cameras[0] = draw_camera(&random, description.flaws);
    if (draw_chance(&random, 0.2)) add_second_camera(&random, &description);
  } while (!draw_session(&random, &description));
  for (int i = 0; i < description.camera_count; i++) {
    draw_losses(&random, description.duration_s, &description.cameras[i]);
  }
  description.imu = draw_imu(&random, &description.cameras[0]);
  flaws_fit_to_rig(&description);
  return description;
}
