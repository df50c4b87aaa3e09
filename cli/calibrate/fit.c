#include "cli/calibrate/fit.h"

#include <stdlib.h>
#include <string.h>

#include "cli/calibrate/residuals.h"
#include "cli/core/solves.h"
#include "toolkit/base/parallel.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/statistics.h"

/* An outlier is beyond both. */
#define OUTLIER_SIGMAS 8.0
#define OUTLIER_PX 2.0

static bool measure_sample(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                           tk_sample_fit *fit, cts_error *error) {
  cts_cost *costs[2] = {NULL};
  bool ok = cts_gyro_cost(spline, imu, t_ns, fit->measured[GYRO], &costs[GYRO], error) == CTS_OK &&
            cts_accel_cost(spline, imu, t_ns, fit->measured[ACCEL], &costs[ACCEL], error) == CTS_OK;
  for (int s = 0; s < 2; s++) {
    ok = ok && residuals_of_cost(costs[s], fit->errors[s], NULL, error);
    for (int k = 0; k < 3; k++) fit->predicted[s][k] = fit->measured[s][k] + fit->errors[s][k];
    cts_cost_destroy(costs[s]);
  }
  return ok;
}

static void summarise_imu(tk_imu_fit *fit, int sensor, double *scratch) {
  const double count = (double)fit->count;
  double mean[3] = {0};
  double reading_squares = 0;
  double error_squares = 0;
  for (size_t i = 0; i < fit->count; i++) {
    const double *measured = fit->samples[i].measured[sensor];
    for (int k = 0; k < 3; k++) mean[k] += measured[k] / count;
    reading_squares += vector_dot(measured, measured) / count;
    scratch[i] = vector_norm(fit->samples[i].errors[sensor]);
    error_squares += scratch[i] * scratch[i] / count;
  }
  fit->rms[sensor] = sqrt(error_squares / 3);
  fit->noise[sensor] = quantile_of(scratch, fit->count, 0.5) / MEDIAN_LENGTH_3D;
  fit->spread[sensor] = sqrt(fmax(reading_squares - vector_dot(mean, mean), 0) / 3);
}

/* False with `error` untouched when out of memory, as is measure_camera. */
static bool measure_imu(tk_model *model, size_t index, const tk_imu_series *file, tk_imu_fit *fit,
                        cts_error *error) {
  cts_imu imu = model_imu(model, index);
  imu.gyro_sigma = imu.accel_sigma = 1;
  const tk_sample_range range = model_samples(model, index, file);
  fit->count = range.end - range.first;
  fit->samples = calloc(file->count, sizeof *fit->samples);
  double *scratch = malloc(file->count * sizeof *scratch);
  bool ok = fit->samples && scratch;
  for (size_t i = 0; ok && i < fit->count; i++) {
    const tk_imu_sample *sample = &file->samples[range.first + i];
    const int64_t t_ns = sample->t_ns + model->calibration.rig.imus[index].time_offset_ns;
    tk_sample_fit *its = &fit->samples[i];
    its->t = to_seconds(t_ns - model->interval.start_ns);
    memcpy(its->measured[GYRO], sample->gyro, sizeof sample->gyro);
    memcpy(its->measured[ACCEL], sample->accel, sizeof sample->accel);
    ok = measure_sample(model->spline, &imu, t_ns, its, error);
  }
  for (int sensor = 0; ok && sensor < 2; sensor++) summarise_imu(fit, sensor, scratch);
  free(scratch);
  return ok;
}

static void summarise_camera(tk_camera_fit *fit, double *distances, bool robust) {
  tk_corner_counts *counts = &fit->counts;
  fit->noise_px = quantile_of(distances, counts->corners, 0.5) / MEDIAN_LENGTH_2D;
  fit->outlier_px = robust ? fmax(OUTLIER_SIGMAS * fit->noise_px, OUTLIER_PX) : INFINITY;
  for (size_t i = 0; i < counts->corners; i++) {
    if (isinf(distances[i])) {
      counts->lost++;
    } else if (distances[i] > fit->outlier_px) {
      counts->outliers++;
    } else {
      counts->distance_sum += distances[i];
    }
  }
}

typedef struct measuring {
  tk_model *model;
  size_t camera;
  const tk_frame_series *file;
  double (*errors)[2];
} measuring;

static bool measure_frame(const void *context, size_t index, cts_error *error) {
  const measuring *job = context;
  tk_model *model = job->model;
  const tk_frame *frame = &job->file->frames[index];
  double(*errors)[2] = job->errors + (frame->corners - job->file->corners);
  if (!model_uses_frame(model, job->camera, frame)) {
    for (size_t k = 0; k < frame->corner_count; k++) errors[k][0] = errors[k][1] = NAN;
    return true;
  }
  const int64_t t_ns = frame_time(&model->calibration.rig.cameras[job->camera], frame);
  return residuals_of_frame(model->spline, model_camera(model, job->camera), t_ns, frame, errors,
                            error);
}

static bool measure_camera(tk_model *model, size_t index, const tk_frame_series *file,
                           tk_camera_fit *fit, cts_error *error) {
  fit->errors = malloc(file->corner_count * sizeof *fit->errors);
  double *distances = malloc(file->corner_count * sizeof *distances);
  const measuring job = {model, index, file, fit->errors};
  const bool ok =
      fit->errors && distances &&
      parallel_for(model->solver.threads, file->frame_count, measure_frame, &job, error);
  for (size_t i = 0; ok && i < file->frame_count; i++) {
    const tk_frame *frame = &file->frames[i];
    double(*errors)[2] = fit->errors + (frame->corners - file->corners);
    if (!model_uses_frame(model, index, frame)) continue;
    fit->frames++;
    for (size_t k = 0; k < frame->corner_count; k++) {
      distances[fit->counts.corners++] = pixel_distance(errors[k]);
    }
  }
  if (ok) summarise_camera(fit, distances, !model->settings->preset);
  free(distances);
  return ok;
}

bool fit_measure(const tk_recording *recording, tk_model *model, tk_fit *fit, tk_diagnostics *d) {
  fit_free(fit);
  cts_error error = {CTS_OUT_OF_MEMORY, "out of memory"};
  bool ok = true;
  for (size_t i = 0; ok && i < recording->rig.imu_count; i++) {
    ok = measure_imu(model, i, &recording->imus[i], &fit->imus[i], &error);
    fit->imu_samples += fit->imus[i].count;
  }
  for (size_t i = 0; ok && i < recording->rig.camera_count; i++) {
    const tk_corner_counts *counts = &fit->cameras[i].counts;
    ok = measure_camera(model, i, &recording->cameras[i], &fit->cameras[i], &error);
    fit->frames += fit->cameras[i].frames;
    fit->counts.corners += counts->corners;
    fit->counts.lost += counts->lost;
    fit->counts.outliers += counts->outliers;
    fit->counts.distance_sum += counts->distance_sum;
  }
  return ok || FAIL_RESULT(d, "the solve left a model that cannot be evaluated: %s", error.message);
}

void fit_free(tk_fit *fit) {
  for (size_t i = 0; i < TK_MAX_IMUS; i++) free(fit->imus[i].samples);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) free(fit->cameras[i].errors);
  *fit = (tk_fit){0};
}
