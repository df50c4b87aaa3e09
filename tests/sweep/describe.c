#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/flaws.h"
#include "tests/sweep/lens.h"
#include "tests/sweep/motion.h"

/* The two arguments that make snprintf append. */
#define END_OF(text) (text) + strlen(text), SWEEP_TEXT_SIZE - strlen(text)

static void describe_cameras(const sweep_description *description, char *text) {
  const sweep_camera *camera = &description->cameras[0];
  const sweep_lens *lens = &camera->lens;
  snprintf(END_OF(text), "%s%s %.0f deg %dx%d %.2f px %.0f Hz%s, offset %.1f ms, lever %.0f mm; ",
           description->camera_count > 1 ? "stereo " : "", lens_name(lens), lens_view_deg(lens),
           lens->width, lens->height, camera->noise_px, camera->rate_hz,
           camera->line_delay_s != 0 ? " rolling" : "", 1e3 * camera->time_offset_s,
           1e3 * length(minus(camera->T_rig_cam.p, description->imu.T_rig_imu.p)));
}

static void describe_motion(const sweep_description *description, char *text) {
  enum { SAMPLES = 200 };
  double turning = 0;
  double acceleration = 0;
  for (int i = 0; i < SAMPLES; i++) {
    const sweep_state state =
        rig_state_at(&description->motion, description->duration_s * i / SAMPLES);
    turning += dot(state.angular_velocity, state.angular_velocity) / SAMPLES;
    acceleration += dot(state.acceleration, state.acceleration) / SAMPLES;
  }
  snprintf(END_OF(text), "%.0f s%s at %.1f rad/s %.1f m/s^2", description->duration_s,
           description->motion.rest_s > 0 ? " from rest" : "", sqrt(turning), sqrt(acceleration));
}

void sweep_describe(const sweep_description *description, char text[SWEEP_TEXT_SIZE]) {
  const sweep_board *board = &description->board;
  const tk_imu_noise *noise = &description->imu.noise;
  snprintf(text, SWEEP_TEXT_SIZE, "seed %" PRIu64 ": ", description->seed);
  describe_cameras(description, text);
  snprintf(END_OF(text), "%s %dx%d %.2f m wide at %.2f m, lean %.0f deg; ",
           board->is_aprilgrid ? "AprilGrid" : "checkerboard", board->columns, board->rows,
           board_width(board), description->motion.mean[SWEEP_DISTANCE],
           board->lean / SWEEP_DEGREE);
  snprintf(END_OF(text), "IMU %.0f Hz %.1e %.1e; ", noise->rate_hz, noise->gyro_density,
           noise->accel_density);
  describe_motion(description, text);
  if (sweep_is_sound(description)) snprintf(END_OF(text), "; sound");
  for (int flaw = 0; flaw < SWEEP_FLAWS; flaw++) {
    if (description->flaws[flaw] == 0) continue;
    snprintf(END_OF(text), "; ");
    flaw_describe((sweep_flaw)flaw, description->flaws[flaw], END_OF(text));
  }
}
