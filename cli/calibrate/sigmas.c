#include "cli/calibrate/sigmas.h"

enum {
  MAX_BLOCKS = 5 * TK_MAX_CAMERAS + 7 * TK_MAX_IMUS + 1,
  MAX_NUMBERS = sizeof(tk_sigmas) / sizeof(double)
};

/* The blocks to ask about, and where the sigma of each of their numbers goes. */
typedef struct question {
  double *blocks[MAX_BLOCKS];
  size_t block_count;
  double *answers[MAX_NUMBERS];
  size_t size;
} question;

static void ask(question *q, double *block, double *sigmas, int count) {
  q->blocks[q->block_count++] = block;
  for (int i = 0; i < count; i++) q->answers[q->size++] = &sigmas[i];
}

static void ask_mount(question *q, const tk_model *model, cts_pose *pose, double *shift,
                      tk_mount_sigmas *sigmas) {
  ask(q, pose->p, sigmas->p, 3);
  ask(q, pose->q, sigmas->rotation, 3);
  if (model->offset_range_s > 0) ask(q, shift, &sigmas->time_offset, 1);
}

bool sigmas_find(tk_problem *problem, tk_model *model, tk_sigmas *sigmas, tk_diagnostics *d) {
  *sigmas = (tk_sigmas){0};
  tk_rig *rig = &model->calibration.rig;
  question q = {0};
  ask(&q, model->calibration.gravity, sigmas->gravity, 3);
  for (size_t i = 0; i < rig->camera_count; i++) {
    tk_camera *camera = &rig->cameras[i];
    tk_camera_sigmas *its = &sigmas->cameras[i];
    ask_mount(&q, model, &camera->T_imu_cam, &problem->camera_shifts[i], &its->mount);
    if (model->settings->estimate_intrinsics) {
      ask(&q, camera->intrinsics, its->intrinsics, cts_camera_intrinsic_count(camera->model));
    }
    if (model->line_delay_is_free) ask(&q, &camera->line_delay_s, &its->line_delay, 1);
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &rig->imus[i];
    tk_imu_sigmas *its = &sigmas->imus[i];
    if (i > 0) ask_mount(&q, model, &imu->T_imu0_imu, &problem->imu_shifts[i], &its->mount);
    ask(&q, model_bias(model, i, GYRO), its->gyro_bias, 3);
    ask(&q, model_bias(model, i, ACCEL), its->accel_bias, 3);
    if (model->settings->estimate_imu_scale) {
      ask(&q, imu->gyro_scale, its->gyro_scale, 9);
      ask(&q, imu->accel_scale, its->accel_scale, 6);
    }
  }
  double values[MAX_NUMBERS];
  cts_error error;
  const cts_status status =
      cts_problem_sigmas(problem->handle, q.blocks, q.block_count, q.size, values, &error);
  if (status != CTS_OK && status != CTS_FAILED) return FAIL_LIBRARY(d, &error);
  for (size_t i = 0; i < q.size; i++) *q.answers[i] = status == CTS_OK ? values[i] : INFINITY;
  return true;
}
