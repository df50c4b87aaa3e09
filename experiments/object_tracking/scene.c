#include "experiments/object_tracking/scene.h"

#include <string.h>

#include "toolkit/math/noise.h"
#include "toolkit/simulation/motion.h"

static const tk_motion object = {.centre = {{0, 0, 0, 1}, {0, 0, 2}},
                                 .phases = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {8, 9}, {10, 11}}};
static const tk_motion camera = {.centre = {{0, 0, 0, 1}, {0, 0, 0}}};

cts_state scene_truth(int64_t t_ns) {
  const double t = 1e-9 * (double)t_ns, h = 1e-5;
  const tk_motion_state now = motion_at(&object, t);
  const cts_pose before = motion_at(&object, t - h).pose, after = motion_at(&object, t + h).pose;
  cts_state state = {.pose = now.pose};
  memcpy(state.angular_velocity, now.angular_velocity, sizeof now.angular_velocity);
  for (int i = 0; i < 3; i++) state.velocity[i] = (after.p[i] - before.p[i]) / (2 * h);
  return state;
}

/* On a face of a cube of 0.4 m. */
static void pick_point(tk_noise *noise, double point[3]) {
  for (int i = 0; i < 3; i++) point[i] = 0.4 * (noise_uniform(noise) - 0.5);
  const int face = (int)(6 * noise_uniform(noise));
  point[face / 2] = face % 2 ? 0.2 : -0.2;
}

scene scene_simulate(int seed, size_t frame_count) {
  tk_noise noise = noise_create(seed, 0);
  scene s = {allocate(frame_count, sizeof(frame)), frame_count, 0};
  double points[TRACKS][3];
  int64_t tick_ns = 0;
  for (size_t k = 0; k < frame_count; k++) {
    frame *f = &s.frames[k];
    tick_ns += (noise_uniform(&noise) < 0.1 ? 2 : 1) * SECOND_NS / 30;
    f->t_ns = tick_ns + (int64_t)(1e7 * noise_uniform(&noise));
    f->T_world_camera = motion_at(&camera, 0.5e-9 * (double)f->t_ns).pose;
    const cts_pose T_world_object = scene_truth(f->t_ns).pose;
    const cts_pose T_camera_object = pose_between(&f->T_world_camera, &T_world_object);

    for (int track = 0; track < TRACKS; track++) {
      observation *seen = &f->observations[track];
      seen->first = k == 0 || noise_uniform(&noise) < 0.02;
      seen->point = seen->first ? s.point_count++ : f[-1].observations[track].point;
      if (seen->first) pick_point(&noise, points[track]);
      pose_apply(&T_camera_object, points[track], seen->in_camera);
      for (int i = 0; i < 3; i++) seen->in_camera[i] += noise_gaussian(&noise, POINT_SIGMA);

      /* A track slips onto the background, up to half again as far away. */
      if (!seen->first && noise_uniform(&noise) < OUTLIER_SHARE) {
        const double stretch = 1 + 0.5 * noise_uniform(&noise);
        for (int i = 0; i < 3; i++) seen->in_camera[i] *= stretch;
      }
    }
  }
  return s;
}
