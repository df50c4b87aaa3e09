#include <stdlib.h>
#include <string.h>

#include "tests/sweep/board.h"
#include "tests/sweep/sensors.h"
#include "tests/sweep/space.h"

bool sweep_simulate(const sweep_description *description, sweep_recording *recording) {
  const sweep_board *board = &description->board;
  *recording = (sweep_recording){0};
  sweep_truth *truth = &recording->truth;
  const sweep_vector gravity =
      times(transposed(board_T_front_target(board).R), board_gravity(board));
  memcpy(truth->gravity, gravity.v, sizeof gravity.v);
  truth->target_scale = 1 + description->flaws[SWEEP_TARGET_SIZE];
  recording->rig.camera_count = truth->rig.camera_count = (size_t)description->camera_count;

  bool done = board_describe(board, &recording->target) && record_imu(description, recording);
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
