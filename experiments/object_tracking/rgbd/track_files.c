#include "experiments/object_tracking/rgbd/track_files.h"

#include <limits.h>
#include <string.h>

#include "toolkit/io/number_text.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/tum.h"

enum { VELOCITY_DIGITS = 7 };

typedef struct one_object {
  const tk_times *stamps;
  const object_track *track;
} one_object;

static bool write_pose_rows(FILE *stream, const void *context) {
  const one_object *object = context;
  tum_write_header(stream);
  for (size_t k = 0; k < object->stamps->count; k++) {
    const object_state *state = track_state(object->track, k);
    if (state) {
      tum_write_pose(stream, object->stamps->t_ns[k], &state->T_camera_object);
    } else {
      char stamp[NUMBER_TEXT_SIZE] = {0};
      stamp_text(stamp, object->stamps->t_ns[k]);
      fprintf(stream, "# %s %s\n", stamp, k < object->track->first_frame ? "not yet seen" : "lost");
    }
  }
  return true;
}

static bool write_velocity_rows(FILE *stream, const void *context) {
  const back_end *back = context;
  fputs("timestamp[s],object,vx[m/s],vy[m/s],vz[m/s],wx[rad/s],wy[rad/s],wz[rad/s]\n", stream);
  for (size_t k = 0; k < back->options.stamps->count; k++) {
    for (size_t i = 0; i < back->count; i++) {
      const object_state *state = track_state(&back->objects[i].track, k);
      if (!state) continue;
      char stamp[NUMBER_TEXT_SIZE] = {0}, cells[6 * NUMBER_TEXT_SIZE] = {0};
      stamp_text(stamp, back->options.stamps->t_ns[k]);
      char *end = cells_text(cells, ',', state->velocity, 3, VELOCITY_DIGITS);
      *cells_text(end, ',', state->angular_velocity, 3, VELOCITY_DIGITS) = '\0';
      fprintf(stream, "%s,%zu%s\n", stamp, i + 1, cells);
    }
  }
  return true;
}

/* To `path`, with _NUMBER before its extension unless the number is 1. */
static bool write_numbered(const char *path, size_t number, bool (*write)(FILE *, const void *),
                           const void *context, tk_diagnostics *d) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  const char *dot = strrchr(name, '.'), *extension = dot ? dot : name + strlen(name);
  char folder[PATH_MAX], numbered[PATH_MAX];
  if (strlen(path) > PATH_MAX / 2) return FAIL_INPUT(d, "the output path is too long");
  snprintf(folder, sizeof folder, "%.*s", slash ? (int)(slash - path) : 1, slash ? path : ".");
  snprintf(numbered, sizeof numbered, "%.*s_%zu%s", (int)(extension - name), name, number,
           extension);
  const tk_output_file file = {number == 1 ? name : numbered, write};
  return output_files_write(folder, &file, 1, context, d);
}

bool write_poses(const char *path, const back_end *back, tk_diagnostics *d) {
  for (size_t i = 0; i < back->count; i++) {
    const one_object object = {back->options.stamps, &back->objects[i].track};
    if (!write_numbered(path, i + 1, write_pose_rows, &object, d)) return false;
  }
  return true;
}

bool write_velocities(const char *path, const back_end *back, tk_diagnostics *d) {
  return write_numbered(path, 1, write_velocity_rows, back, d);
}
