#include <string.h>
#include <strings.h>

#include "ctspline/storage.h"
#include "toolkit/io/number_text.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/tum.h"

#define DEFAULT_RATE_HZ 100.0

enum { ROWS_BETWEEN_CHECKS = 10000, CSV_COLUMNS = 20, RATE_DIGITS = 9 };

typedef struct writing {
  const tk_fusion_files *files;
  const tk_fusion *fusion;
  const tk_diagnostics *diagnostics;
} writing;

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
  const writing *job = context;
  const char *extension = strrchr(job->files->trajectory_path, '.');
  const bool as_csv = extension && strcasecmp(extension, ".csv") == 0;
  if (as_csv) {
    fputs(csv_header, stream);
  } else {
    tum_write_header(stream);
  }
  const tk_times *at = &job->fusion->recording->wanted;
  const tk_span span = job->fusion->span;
  const double rate = job->files->rate_hz > 0 ? job->files->rate_hz : DEFAULT_RATE_HZ;
  for (size_t i = 0; !at->count || i < at->count; i++) {
    if (i % ROWS_BETWEEN_CHECKS == 0 && ending_signal_pending()) return false;
    const int64_t t_ns = at->count ? at->t_ns[i] : span.start_ns + to_ns((double)i / rate);
    if (span_holds(span, t_ns)) {
      if (!write_row(stream, job->fusion->estimator.trajectory, t_ns, as_csv)) return false;
    } else if (!at->count) {
      break;
    }
  }
  return true;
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
  const writing job = {files, fusion, d};
  if (!output_file_write(files->page_path, write_page, &job, d)) return false;
  if (d->status != TK_DONE) return true;
  fusion_restore_origin(fusion);
  return output_file_write(files->trajectory_path, write_trajectory, &job, d) &&
         output_file_write(files->spline_path, write_spline, &job, d);
}
