#include <stdlib.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/sensors.h"
#include "tests/sweep/space.h"

static bool describe_target(const sweep_board *board, tk_target *target) {
  const int count = board_corner_count(board);
  target->points = calloc((size_t)count, sizeof *target->points);
  if (!target->points) return false;
  target->point_count = (size_t)count;
  for (int id = 0; id < count; id++) {
    const sweep_vector corner = board_corner(board, id);
    memcpy(target->points[id], corner.v, sizeof corner.v);
  }
  if (board->is_aprilgrid) {
    target->grid =
        (tk_aprilgrid){board->columns, board->rows, board->cell_m, .spacing = board->tag_spacing};
    target->numbering = NUMBERING_BY_ROW;
  }
  return true;
}

bool sweep_simulate(const sweep_description *description, sweep_recording *recording) {
  const sweep_board *board = &description->board;
  *recording = (sweep_recording){0};
  sweep_truth *truth = &recording->truth;
  const sweep_vector gravity =
      times(transposed(board_T_front_target(board).R), board_gravity(board));
  memcpy(truth->gravity, gravity.v, sizeof gravity.v);
  truth->target_scale = 1 + description->flaws[SWEEP_TARGET_SIZE];
  recording->rig.camera_count = truth->rig.camera_count = (size_t)description->camera_count;

  bool done = describe_target(board, &recording->target) && record_imu(description, recording);
  for (int i = 0; done && i < description->camera_count; i++) {
    done = record_camera(description, i, recording);
  }
  if (!done) sweep_recording_free(recording);
  return done;
}

void sweep_recording_free(sweep_recording *recording) {
  free(recording->imu.samples);
  for (int i = 0; i < SWEEP_MAX_CAMERAS; i++) {
    free(recording->frames[i].frames);
    free(recording->frames[i].corners);
    free(recording->frames[i].ids);
  }
  free(recording->target.points);
  *recording = (sweep_recording){0};
}
