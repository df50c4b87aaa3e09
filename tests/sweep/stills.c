#include "tests/sweep/stills.h"

#include <stdlib.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/lens.h"

enum { MAX_CORNERS = 144, TRIES_A_STILL = 200 };

sweep_stills sweep_draw_stills(uint64_t seed) {
  sweep_random random = open_stream(seed, STREAM_RIG, 0);
  sweep_stills stills = {.seed = seed, .camera_count = 1, .T_rig_cam[0].R = rotation_about(0, 0)};
  stills.lenses[0] = lens_draw_for_view(&random, draw_between(&random, 20, 200));
  stills.board = draw_chance(&random, 0.7) ? (sweep_board){true, 6, 6, 0.088, 0.3, 0}
                                           : (sweep_board){false, 9, 7, 0.06, 0, 0};
  stills.count = draw_integer(&random, 20, 60);
  stills.max_tilt = draw_between(&random, 30, 50) * SWEEP_DEGREE;
  stills.reach = draw_between(&random, 0.7, 1);
  stills.noise_px = draw_magnitude(&random, 0.05, 0.26) * pow(stills.lenses->width / 320.0, 0.7);
  stills.outlier_share = draw_chance(&random, 0.5) ? draw_magnitude(&random, 2e-4, 5e-3) : 0;
  return stills;
}

/* T_cam_front: somewhere in the image, and from 0.3 to 0.8 times as wide as the view. */
static sweep_transform draw_place(sweep_random *random, const sweep_stills *stills,
                                  const sweep_lens *lens) {
  const double u = draw_within(random, stills->reach * lens->width / 2);
  const double v = draw_within(random, stills->reach * lens->height / 2);
  const double angle = lens_angle_at(lens, hypot(u, v));
  const sweep_matrix bearing = rotation_about(2, atan2(v, u));
  const sweep_matrix towards = product(bearing, rotation_about(1, angle));
  const double half_view = fmin(lens_angle_at(lens, lens->height / 2.0), 60 * SWEEP_DEGREE);
  const double distance =
      board_width(&stills->board) / 2 / tan(draw_between(random, 0.3, 0.8) * half_view);
  const sweep_matrix lean = rotation_about(2, draw_within(random, SWEEP_PI));
  const sweep_matrix tilt = rotation_about(0, stills->max_tilt * sqrt(draw_between(random, 0, 1)));
  const sweep_matrix roll = rotation_about(2, draw_within(random, SWEEP_PI));
  /* A fisheye is shown the board face on, and any other lens has it across its axis. */
  const sweep_matrix facing = lens_view_deg(lens) > 100 ? towards : rotation_about(0, 0);
  return (sweep_transform){product(product(facing, lean), product(tilt, roll)),
                           scaled(distance, column(towards, 2))};
}

/* Adds a frame if the camera finds the board. */
static bool expose(sweep_random *random, const sweep_stills *stills, int camera,
                   sweep_transform T_rig_target, int64_t t_ns, tk_frame_series *series) {
  const sweep_lens *lens = &stills->lenses[camera];
  const sweep_transform T_cam_target = chained(inverted(stills->T_rig_cam[camera]), T_rig_target);
  const double min_cosine = cos(lens_reach(lens));
  const int corners = board_corner_count(&stills->board);
  sweep_sighting sightings[MAX_CORNERS] = {0};
  for (int id = 0; id < corners; id++)
    sightings[id] =
        board_sight(lens, min_cosine, moved(T_cam_target, board_corner(&stills->board, id)));
  if (!board_detect(&stills->board, sightings)) return false;
  tk_frame *frame = &series->frames[series->frame_count++];
  *frame = (tk_frame){.t_ns = t_ns, .corners = series->corners + series->corner_count};
  for (int id = 0; id < corners; id++) {
    if (!sightings[id].found) continue;
    cts_corner *corner = &series->corners[series->corner_count];
    const double sigma = stills->noise_px * (draw_chance(random, stills->outlier_share) ? 50 : 1);
    memcpy(corner->point, board_corner(&stills->board, id).v, sizeof corner->point);
    for (int k = 0; k < 2; k++)
      corner->pixel[k] = sightings[id].pixel[k] + sigma * draw_normal(random);
    corner->pixel[0] = fmin(fmax(corner->pixel[0], 0), lens->width - 1);
    corner->pixel[1] = fmin(fmax(corner->pixel[1], 0), lens->height - 1);
    series->ids[series->corner_count++] = id;
    frame->corner_count++;
  }
  return true;
}

bool sweep_take_stills(const sweep_stills *stills, tk_target *target, tk_frame_series *series) {
  const int cameras = stills->camera_count;
  const size_t count = (size_t)cameras * (size_t)stills->count;
  bool ok = board_describe(&stills->board, target);
  for (int i = 0; i < cameras; i++) {
    series[i] = (tk_frame_series){.path = "stills",
                                  .frames = calloc(count, sizeof *series->frames),
                                  .corners = calloc(count * MAX_CORNERS, sizeof *series->corners),
                                  .ids = calloc(count * MAX_CORNERS, sizeof *series->ids)};
    ok &= series[i].frames && series[i].corners && series[i].ids;
  }
  sweep_random random = open_stream(stills->seed, STREAM_FRAMES, 0);
  for (int still = 0; ok && still < cameras * stills->count; still++) {
    const int shown = still % cameras;
    const int64_t t_ns = (int64_t)still * 1000000000;
    for (int i = 0; i < TRIES_A_STILL; i++) {
      const sweep_transform T_rig_target = chained(
          chained(stills->T_rig_cam[shown], draw_place(&random, stills, &stills->lenses[shown])),
          board_T_front_target(&stills->board));
      if (!expose(&random, stills, shown, T_rig_target, t_ns, &series[shown])) continue;
      for (int other = 0; other < cameras; other++) {
        if (other != shown) expose(&random, stills, other, T_rig_target, t_ns, &series[other]);
      }
      break;
    }
  }
  return ok;
}
