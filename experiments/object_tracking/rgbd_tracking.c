/* Tracks rigid objects through a recording of grey, depth and mask images. After Tirado and Civera,
 * "Jacobian Computation for Cumulative B-Splines on SE(3) and Application to Continuous-Time Object
 * Tracking". */
#include <time.h>

#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "experiments/object_tracking/rgbd/recording.h"
#include "experiments/object_tracking/rgbd/track_files.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/sensors/pose_file.h"

enum { QUICK_FRAMES = 25, MAX_LAG_MS = 100 };

#define MAX_POSE_GAP                                                          \
  0.2 /* [s] Over a longer one, interpolating says little of a hand's motion. \
       */

typedef struct settings {
  bool quick;
  const char *recording;
  const char *output;
  const char *velocities;
  const char *camera_poses;
  bool fixed_points;
  double readout; /* NaN unless given, as is the next. */
  double lag;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--recording", OPTION_TEXT, true, offsetof(settings, recording), .value_name = "DIR",
     .help = "a folder with rgb.txt, depth.txt and camera.txt, and perhaps mask.txt"},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "FILE",
     .help = "where to write T_camera_object; object 2 gets _2 before the extension, and so on"},
    {"--velocities", OPTION_TEXT, .offset = offsetof(settings, velocities), .value_name = "FILE",
     .help = "where to write the velocities of all objects"},
    {"--camera-poses", OPTION_TEXT, .offset = offsetof(settings, camera_poses),
     .value_name = "FILE", .help = "T_world_camera, for velocities in the world's frame"},
    {"--fixed-points", OPTION_FLAG, .offset = offsetof(settings, fixed_points),
     .help = "hold each point where it is first seen"},
    {"--readout", OPTION_NUMBER, .offset = offsetof(settings, readout), .value_name = "S",
     .help =
         "a rolling shutter's time from top to bottom; default: estimated, or 0 for small objects",
     .min = -0.1, .max = 0.1},
    {"--lag", OPTION_NUMBER, .offset = offsetof(settings, lag), .value_name = "S",
     .help = "how late the stamps are against groundtruth.txt; default: what fits best", .min = -1,
     .max = 1},
    {0}};

static bool read_camera_poses(const char *path, const tk_times *stamps, tk_pose_series *poses,
                              tk_diagnostics *d) {
  if (!pose_file_read(path, NULL, NULL, poses, d)) return false;
  if (poses->lacks_attitude) return FAIL_INPUT(d, "%s has positions, but no rotations", path);
  for (size_t k = 0; k < stamps->count; k++) {
    if (!pose_series_covers(poses, stamps->t_ns[k], MAX_POSE_GAP)) {
      return FAIL_INPUT(d, "%s has no two poses within %g s around frame %zu, at %.6f s", path,
                        MAX_POSE_GAP, k + 1, to_seconds(stamps->t_ns[k]));
    }
  }
  return true;
}

static bool track(rgbd_recording *r, back_end *back, tk_diagnostics *d) {
  const bool has_masks = r->masks.count > 0;
  tk_front_end front = {r->camera, has_masks,
                        .feature_count = has_masks ? OBJECT_FEATURES : VIEW_FEATURES};
  bool ok = true;
  for (size_t k = 0; ok && k < r->stamps.count; k++) {
    progress_show("frame %zu of %zu", k + 1, r->stamps.count);
    tk_rgbd_frame frame;
    ok =
        recording_read_frame(r, k, &frame, d) && (front_end_take(&front, &frame) || FAIL_MEMORY(d));
    back->options.image_height = r->height;
    if (ok) back_end_take(back, &front);
    rgbd_frame_free(&frame);
  }
  progress_clear();
  back_end_finish(back);
  front_end_free(&front);
  return ok && (back->count > 0 ||
                FAIL_RESULT(d,
                            "nothing was tracked: no %s has %d features with a depth that can "
                            "be followed into the next frame",
                            has_masks ? "mask" : "image", FIRST_FEATURES));
}

/* Frames are counted from 1. Returns the number in which the object was found. */
static size_t describe(size_t number, const object_track *track, size_t frame_count) {
  const size_t end = track->first_frame + track->count;
  size_t found = 0;
  for (size_t i = 0; i < track->count; i++) found += track->states[i].found;
  printf("object %zu: frames %zu to %zu", number, track->first_frame + 1, end);
  if (found < track->count) printf(", lost in %zu of them", track->count - found);
  puts(end < frame_count ? ", then lost" : "");
  return found;
}

/* Of the camera's poses, each relative to the first that has a truth. */
static pose_errors score(const rgbd_recording *r, const object_track *track, double lag) {
  pose_errors errors = {0};
  cts_pose T_world_object;
  for (size_t k = 0; k < r->stamps.count; k++) {
    const object_state *state = track_state(track, k);
    const int64_t t_ns = r->stamps.t_ns[k] - to_ns(lag);
    if (!state || !pose_series_covers(&r->truth, t_ns, MAX_POSE_GAP)) continue;
    const cts_pose truth = pose_series_at(&r->truth, t_ns);
    if (errors.count == 0) T_world_object = pose_compose(&truth, &state->T_camera_object);
    const cts_pose T_object_camera = pose_inverse(&state->T_camera_object);
    const cts_pose estimate = pose_compose(&T_world_object, &T_object_camera);
    pose_errors_add(&errors, &estimate, &truth);
  }
  return errors;
}

static void print_score(const rgbd_recording *r, const object_track *track, double given_lag) {
  double lag = isnan(given_lag) ? 0 : given_lag;
  pose_errors best = score(r, track, lag);
  for (int ms = -MAX_LAG_MS; isnan(given_lag) && ms <= MAX_LAG_MS; ms++) {
    const pose_errors errors = score(r, track, 1e-3 * ms);
    if (errors.count >= best.count && rms_degrees(&errors) < rms_degrees(&best)) {
      best = errors;
      lag = 1e-3 * ms;
    }
  }
  if (best.count < 2) {
    puts("groundtruth.txt does not cover the frames of object 1");
  } else {
    printf(
        "Its poses are %.1f mm and %.2f deg RMS from the truth in %zu frames, at a lag of %.0f "
        "ms\n",
        rms_millimetres(&best), rms_degrees(&best), best.count, 1e3 * lag);
  }
}

static void report(const settings *s, const rgbd_recording *r, const back_end *back) {
  const size_t frames = r->stamps.count;
  printf("%zu frames of %d x %d pixels, in %.1f ms of processor time each\n", frames, r->width,
         r->height, 1e3 * (double)clock() / CLOCKS_PER_SEC / (double)frames);
  size_t most_found = 0;
  for (size_t i = 0; i < back->count; i++) {
    const size_t found = describe(i + 1, &back->objects[i].track, frames);
    most_found = found > most_found ? found : most_found;
  }
  if (!back->options.is_whole_view) return;
  const object_track *view = &back->objects[0].track;
  const double *flaws = view->flaws;
  if (!s->fixed_points) {
    printf("The camera: a readout of %.0f ms, focal length %+.1f%%, k1 %.2f, k2 %.2f\n",
           1e3 * flaws[FLAW_READOUT], 100 * flaws[FLAW_FOCAL], flaws[FLAW_K1], flaws[FLAW_K2]);
  }
  if (r->truth.count > 0 && !r->truth.lacks_attitude) print_score(r, view, s->lag);
  check(most_found == frames, "the view is tracked in every frame");
}

int main(int argc, char **argv) {
  settings s = {.readout = NAN, .lag = NAN};
  read_options(argc, argv, "Tracks rigid objects in grey, depth and mask images.", options, &s);
  need_recording(s.recording);
  tk_diagnostics d = {.show_warning = progress_warn};
  rgbd_recording r = {0};
  tk_pose_series camera_poses = {0};
  if (recording_open(s.recording, &r, &d) &&
      (!s.camera_poses || read_camera_poses(s.camera_poses, &r.stamps, &camera_poses, &d))) {
    if (s.quick && r.stamps.count > QUICK_FRAMES) r.stamps.count = QUICK_FRAMES;
    back_end back = {.options = {.camera = r.camera,
                                 .stamps = &r.stamps,
                                 .camera_poses = s.camera_poses ? &camera_poses : NULL,
                                 .is_whole_view = r.masks.count == 0,
                                 .readout = s.readout,
                                 .fixed_points = s.fixed_points}};
    if (track(&r, &back, &d) && (!s.output || write_poses(s.output, &back, &d)) &&
        (!s.velocities || write_velocities(s.velocities, &back, &d))) {
      report(&s, &r, &back);
    }
    back_end_free(&back);
  }
  pose_series_free(&camera_poses);
  recording_free(&r);
  return verdict(&d);
}
