#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "ctspline/storage.h"
#include "toolkit/io/number_text.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/tum.h"

#define DEFAULT_RATE_HZ 100.0

enum { ROWS_BETWEEN_CHECKS = 10000, CSV_COLUMNS = 26, RATE_DIGITS = 9, SIGMA_DIGITS = 3 };

typedef struct writing {
  const tk_fusion_files *files;
  const tk_fusion *fusion;
  const tk_diagnostics *diagnostics;
  double *sigmas; /* Six for each of the output's times, or NULL. */
} writing;

static const char csv_header[] =
    "timestamp [s],x [m],y [m],z [m],qx,qy,qz,qw,vx [m/s],vy [m/s],vz [m/s],"
    "wx [rad/s],wy [rad/s],wz [rad/s],ax [m/s^2],ay [m/s^2],az [m/s^2],"
    "alpha_x [rad/s^2],alpha_y [rad/s^2],alpha_z [rad/s^2]";

static const char sigma_header[] =
    ",sigma_x [m],sigma_y [m],sigma_z [m],sigma_rx [rad],sigma_ry [rad],sigma_rz [rad]";

bool fusion_output_is_table(const tk_fusion_files *files) {
  const char *extension = strrchr(files->trajectory_path, '.');
  return extension && strcasecmp(extension, ".csv") == 0;
}

/* False after the last. A time that was asked for may lie outside the fusion's span. */
static bool output_time(const writing *job, size_t index, int64_t *t_ns) {
  const tk_times *at = &job->fusion->recording->wanted;
  if (at->count) {
    if (index < at->count) *t_ns = at->t_ns[index];
    return index < at->count;
  }
  const double rate = job->files->rate_hz > 0 ? job->files->rate_hz : DEFAULT_RATE_HZ;
  *t_ns = job->fusion->span.start_ns + to_ns((double)index / rate);
  return span_holds(job->fusion->span, *t_ns);
}

static bool write_row(FILE *stream, const tk_fusion *fusion, int64_t t_ns, bool as_csv,
                      const double *sigmas) {
  cts_state state;
  if (!fusion_state_at(fusion, t_ns, &state)) return false;
  if (!as_csv) {
    tum_write_pose(stream, t_ns, &state.pose);
    return !ferror(stream);
  }
  char row[CSV_COLUMNS * NUMBER_TEXT_SIZE];
  char *end = stamp_text(row, t_ns);
  end = cells_text(end, ',', state.pose.p, 3, EXACT_DIGITS);
  end = cells_text(end, ',', state.pose.q, 4, EXACT_DIGITS);
  end = cells_text(end, ',', state.velocity, 3, RATE_DIGITS);
  end = cells_text(end, ',', state.angular_velocity, 3, RATE_DIGITS);
  end = cells_text(end, ',', state.acceleration, 3, RATE_DIGITS);
  end = cells_text(end, ',', state.angular_acceleration, 3, RATE_DIGITS);
  if (sigmas) end = cells_text(end, ',', sigmas, 6, SIGMA_DIGITS);
  *end++ = '\n';
  fwrite(row, 1, (size_t)(end - row), stream);
  return !ferror(stream);
}

static bool write_trajectory(FILE *stream, const void *context) {
  const writing *job = context;
  const bool as_csv = fusion_output_is_table(job->files);
  if (as_csv) {
    fprintf(stream, "%s%s\n", csv_header, job->sigmas ? sigma_header : "");
  } else {
    tum_write_header(stream);
  }
  int64_t t_ns = 0;
  for (size_t i = 0; output_time(job, i, &t_ns); i++) {
    if (i % ROWS_BETWEEN_CHECKS == 0 && ending_signal_pending()) return false;
    if (span_holds(job->fusion->span, t_ns) &&
        !write_row(stream, job->fusion, t_ns, as_csv, job->sigmas ? job->sigmas + 6 * i : NULL)) {
      return false;
    }
  }
  return true;
}

static bool find_sigmas(writing *job, tk_fusion *fusion, tk_diagnostics *d) {
  size_t count = 0;
  for (int64_t t_ns = 0; output_time(job, count, &t_ns);) count++;
  int64_t *times = calloc(count + 1, sizeof *times);
  job->sigmas = calloc(count + 1, sizeof(double[6]));
  for (size_t i = 0; times && i < count; i++) output_time(job, i, &times[i]);
  const bool ok = times && job->sigmas && fusion_pose_sigmas(fusion, times, count, job->sigmas);
  free(times);
  return ok || FAIL_MEMORY(d);
}

static bool write_spline(FILE *stream, const void *context) {
  const writing *job = context;
  return cts_spline_save(job->fusion->estimator.trajectory, stream, NULL) == CTS_OK;
}

static bool write_page(FILE *stream, const void *context) {
  const writing *job = context;
  return fusion_write_page(stream, job->fusion, job->diagnostics);
}

/* The page comes first, while the trajectory is beside the poses. */
bool fusion_write_files(const tk_fusion_files *files, tk_fusion *fusion, tk_diagnostics *d) {
  writing job = {files, fusion, d, NULL};
  if (!output_file_write(files->page_path, write_page, &job, d)) return false;
  if (d->status != TK_DONE) return true;
  bool ok = !files->has_sigmas || find_sigmas(&job, fusion, d);
  fusion_restore_origin(fusion);
  ok = ok && output_file_write(files->trajectory_path, write_trajectory, &job, d);
  free(job.sigmas);
  fusion_restore_jumps(fusion);
  return ok && output_file_write(files->spline_path, write_spline, &job, d);
}
