#include "cli/fuse/output.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#include "cli/fuse/page.h"
#include "ctspline/storage.h"
#include "toolkit/base/array.h"
#include "toolkit/io/number_text.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/tum.h"

#define DEFAULT_RATE_HZ 100.0

enum { ROWS_BETWEEN_CHECKS = 10000, CSV_COLUMNS = 20, RATE_DIGITS = 9 };

bool fuse_output_check(const fuse_settings *settings, tk_diagnostics *d) {
  enum { OUTPUTS = 3 };
  const struct {
    const char *option;
    const char *path;
  } files[] = {{"--output", settings->output_path}, {"--report", settings->report_path},
               {"--spline", settings->spline_path}, {"--poses", settings->pose_path},
               {"--imu", settings->imu_path},       {"--imu-noise", settings->imu_noise_path},
               {"--speed", settings->speed_path},   {"--steering", settings->steering_path},
               {"--at", settings->at_path}};
  for (size_t i = 0; i < OUTPUTS; i++) {
    for (size_t k = i + 1; k < COUNT_OF(files); k++) {
      if (!is_same_file(files[i].path, files[k].path)) continue;
      return FAIL_INPUT(d, "%s would overwrite %s, which is given for %s", files[i].option,
                        files[k].path, files[k].option);
    }
  }
  return true;
}

bool fuse_output_check_times(const fuse_run *run, tk_diagnostics *d) {
  const tk_times *at = &run->recording.at;
  const fuse_span span = run->model.span;
  size_t outside = 0;
  for (size_t i = 0; i < at->count; i++) outside += span_holds(span, at->t_ns[i]) ? 0 : 1;
  if (outside == 0) return true;
  if (outside == at->count) {
    return FAIL_INPUT(d, "%s: no time lies on the trajectory, which runs from %.3f to %.3f s",
                      run->settings->at_path, to_seconds(span.start_ns), to_seconds(span.end_ns));
  }
  diagnostics_warn(d, "%s: %zu of %zu times are left out; the trajectory runs from %.3f to %.3f s",
                   run->settings->at_path, outside, at->count, to_seconds(span.start_ns),
                   to_seconds(span.end_ns));
  return true;
}

static const char csv_header[] =
    "timestamp [s],x [m],y [m],z [m],qx,qy,qz,qw,vx [m/s],vy [m/s],vz [m/s],"
    "wx [rad/s],wy [rad/s],wz [rad/s],ax [m/s^2],ay [m/s^2],az [m/s^2],"
    "alpha_x [rad/s^2],alpha_y [rad/s^2],alpha_z [rad/s^2]\n";

static bool write_row(FILE *stream, const cts_spline *spline, int64_t t_ns, bool as_csv) {
  cts_state state;
  if (cts_spline_state(spline, t_ns, &state, NULL) != CTS_OK) return false;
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
  *end++ = '\n';
  fwrite(row, 1, (size_t)(end - row), stream);
  return !ferror(stream);
}

static bool write_trajectory(FILE *stream, const void *context) {
  const fuse_run *run = context;
  const char *extension = strrchr(run->settings->output_path, '.');
  const bool as_csv = extension && strcasecmp(extension, ".csv") == 0;
  if (as_csv) {
    fputs(csv_header, stream);
  } else {
    tum_write_header(stream);
  }
  const tk_times *at = &run->recording.at;
  const fuse_span span = run->model.span;
  const double rate = run->settings->rate_hz > 0 ? run->settings->rate_hz : DEFAULT_RATE_HZ;
  for (size_t i = 0; !at->count || i < at->count; i++) {
    if (i % ROWS_BETWEEN_CHECKS == 0 && ending_signal_pending()) return false;
    const int64_t t_ns = at->count ? at->t_ns[i] : span.start_ns + to_ns((double)i / rate);
    if (span_holds(span, t_ns)) {
      if (!write_row(stream, run->model.spline, t_ns, as_csv)) return false;
    } else if (!at->count) {
      break;
    }
  }
  return true;
}

static bool write_spline(FILE *stream, const void *context) {
  const fuse_run *run = context;
  return cts_spline_save(run->model.spline, stream, NULL) == CTS_OK;
}

static bool write_file(const char *path, bool (*write)(FILE *, const void *), const void *context,
                       tk_diagnostics *d) {
  if (!path) return true;
  const char *slash = strrchr(path, '/');
  char directory[PATH_MAX] = ".";
  if (slash &&
      snprintf(directory, sizeof directory, "%.*s", (int)(slash - path), path) >= PATH_MAX) {
    return FAIL_INPUT(d, "the output path is too long");
  }
  const tk_output_file file = {slash ? slash + 1 : path, write};
  if (!*file.name) return FAIL_INPUT(d, "cannot write %s: it names a directory, not a file", path);
  return output_files_write(directory, &file, 1, context, d);
}

bool fuse_output_write(fuse_run *run, tk_diagnostics *d) {
  const size_t knot_count = cts_spline_describe(run->model.spline).knot_count;
  for (size_t i = 0; i < knot_count; i++) {
    for (int k = 0; k < 3; k++) knot_position(run->model.spline, i)[k] += run->recording.origin[k];
  }
  return write_file(run->settings->output_path, write_trajectory, run, d) &&
         write_file(run->settings->spline_path, write_spline, run, d);
}

bool fuse_output_write_report(const fuse_run *run, tk_diagnostics *d) {
  return write_file(run->settings->report_path, fuse_page_write, &(fuse_page){run, d}, d);
}
