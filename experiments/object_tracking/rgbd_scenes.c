/* Tracks rendered boxes, with their points fixed and free, as in Tables II and III of Tirado and
 * Civera. It also tracks the whole view of an empty room through a rolling shutter. */
#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "experiments/object_tracking/rgbd/back_end.h"
#include "experiments/object_tracking/rgbd/boxes.h"
#include "toolkit/base/seconds.h"
#include "toolkit/math/statistics.h"

typedef struct settings {
  bool quick;
  int seeds;
  int frames;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--seeds", OPTION_INTEGER, .offset = offsetof(settings, seeds), .value_name = "N",
     .help = "how many scenes; default: 20", .min = 1, .max = 1000},
    {"--frames", OPTION_INTEGER, .offset = offsetof(settings, frames), .value_name = "N",
     .help = "of each scene; default: 150", .min = 10, .max = 100000},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "DIR",
     .help = "only write the first scene there, as a recording for rgbd_tracking"},
    {0}};

/* Each pair has free points and then fixed ones. */
static const struct {
  const char *name;
  bool spatial_residual;
  bool fixed_points;
} methods[] = {{"pixel and depth, points free", false, false},
               {"pixel and depth, points fixed", false, true},
               {"in space, points free", true, false},
               {"in space, points fixed", true, true}};

enum { METHODS = COUNT_OF(methods), QUICK_FRAMES = 24 };

/* Of one box in one scene, over all the tracks that began on it. */
typedef struct box_errors {
  pose_errors pose;
  double velocity; /* Sums of squares. */
  double angular_velocity;
} box_errors;

typedef struct results {
  size_t count; /* Of boxes. */
  box_errors (*boxes)[METHODS];
  size_t tracks;
} results;

static cts_pose in_world(const box_scene *scene, const object_track *track, size_t frame) {
  return pose_compose(&scene->camera_poses.samples[frame].pose,
                      &track_state(track, frame)->T_camera_object);
}

static size_t nearest_box(const box_scene *scene, const cts_pose *pose, int64_t t_ns) {
  size_t nearest = 0;
  double least = INFINITY;
  for (size_t i = 0; i < BOXES; i++) {
    const cts_pose centre = box_pose(&scene->boxes[i], t_ns);
    const double distance = vector_distance(centre.p, pose->p);
    if (distance < least) nearest = i;
    least = fmin(least, distance);
  }
  return nearest;
}

static void add_velocity_errors(const box *b, const cts_pose *T_box_object, int64_t t_ns,
                                const object_state *state, box_errors *sums) {
  const int64_t step_ns = 10000;
  cts_pose before = box_pose(b, t_ns - step_ns), after = box_pose(b, t_ns + step_ns);
  before = pose_compose(&before, T_box_object);
  after = pose_compose(&after, T_box_object);
  double q[4], turn[3];
  quaternion_between(before.q, after.q, q);
  quaternion_to_rotation_vector(q, turn);
  quaternion_rotate(before.q, turn, turn);
  const double seconds = to_seconds(2 * step_ns);
  for (int k = 0; k < 3; k++) {
    sums->velocity += pow(state->velocity[k] - (after.p[k] - before.p[k]) / seconds, 2);
    sums->angular_velocity += pow(state->angular_velocity[k] - turn[k] / seconds, 2);
  }
}

/* A track is aligned with its box in its first frame, and then scored at the box's centre. */
static void score(const box_scene *scene, const object_track *track, size_t method,
                  box_errors (*boxes)[METHODS]) {
  const int64_t *t_ns = scene->stamps.t_ns;
  const cts_pose first = in_world(scene, track, track->first_frame);
  const size_t index = nearest_box(scene, &first, t_ns[track->first_frame]);
  const box *b = &scene->boxes[index];
  const cts_pose start = box_pose(b, t_ns[track->first_frame]);
  const cts_pose T_object_box = pose_between(&first, &start);
  const cts_pose T_box_object = pose_inverse(&T_object_box);
  for (size_t k = 0; k < scene->stamps.count; k++) {
    if (!track_state(track, k)) continue;
    const cts_pose object = in_world(scene, track, k), truth = box_pose(b, t_ns[k]);
    const cts_pose estimate = pose_compose(&object, &T_object_box);
    pose_errors_add(&boxes[index][method].pose, &estimate, &truth);
    add_velocity_errors(b, &T_box_object, t_ns[k], track_state(track, k), &boxes[index][method]);
  }
}

/* All the back ends get the same features. */
static void track_scene(const box_scene *scene, back_end *backs, size_t count) {
  const bool has_masks = scene->box_count > 0;
  tk_front_end front = {scene->camera, has_masks,
                        .feature_count = has_masks ? OBJECT_FEATURES : VIEW_FEATURES};
  for (size_t k = 0; k < scene->stamps.count; k++) {
    progress_show("scene %d, frame %zu", scene->seed, k + 1);
    tk_rgbd_frame frame = box_scene_render(scene, k);
    if (!front_end_take(&front, &frame)) need_memory(NULL);
    for (size_t m = 0; m < count; m++) back_end_take(&backs[m], &front);
    rgbd_frame_free(&frame);
  }
  for (size_t m = 0; m < count; m++) back_end_finish(&backs[m]);
  front_end_free(&front);
  progress_clear();
}

static void run_boxes(int seed, size_t frames, results *r) {
  box_scene *scene = box_scene_create(seed, true, frames);
  back_end backs[METHODS];
  for (size_t m = 0; m < METHODS; m++) {
    backs[m] =
        (back_end){.options = {scene->camera, SCENE_HEIGHT, &scene->stamps, &scene->camera_poses,
                               .readout = NAN, .fixed_points = methods[m].fixed_points,
                               .spatial_residual = methods[m].spatial_residual}};
  }
  track_scene(scene, backs, METHODS);
  r->tracks += backs->count;
  for (size_t m = 0; m < METHODS; m++) {
    for (size_t i = 0; i < backs[m].count; i++)
      score(scene, &backs[m].objects[i].track, m, r->boxes + r->count);
    back_end_free(&backs[m]);
  }
  r->count += BOXES;
  box_scene_destroy(scene);
}

/* Quantiles over the boxes, of each one's RMS error. */
typedef struct summary {
  double millimetres, degrees, worst_millimetres, worst_degrees, velocity, angular_velocity;
} summary;

static summary summarize(const results *r, size_t method) {
  double *mm = allocate(4 * r->count, sizeof *mm), *degrees = mm + r->count;
  double *linear = degrees + r->count, *angular = linear + r->count;
  size_t n = 0;
  for (size_t i = 0; i < r->count; i++) {
    const box_errors *e = &r->boxes[i][method];
    if (e->pose.count == 0) continue;
    mm[n] = rms_millimetres(&e->pose);
    degrees[n] = rms_degrees(&e->pose);
    linear[n] = 1e3 * sqrt(e->velocity / (double)e->pose.count);
    angular[n++] = DEGREES_PER_RADIAN * sqrt(e->angular_velocity / (double)e->pose.count);
  }
  const summary s = {quantile_of(mm, n, 0.5),     quantile_of(degrees, n, 0.5),
                     quantile_of(mm, n, 1),       quantile_of(degrees, n, 1),
                     quantile_of(linear, n, 0.5), quantile_of(angular, n, 0.5)};
  free(mm);
  return s;
}

static void report_boxes(const results *r, size_t frames) {
  size_t found = 0;
  for (size_t i = 0; i < r->count; i++) found += r->boxes[i][0].pose.count;
  const double share = (double)found / (double)(r->count * frames);
  printf("%zu boxes in %zu frames: %zu tracks, which cover %.1f%% of the frames\n\n", r->count,
         frames, r->tracks, 100 * share);
  printf("%-31s%16s%16s%18s\n%-31s%8s%8s%8s%8s%9s%9s\n", "RMS error of a box", "median", "worst",
         "median", "", "mm", "deg", "mm", "deg", "mm/s", "deg/s");
  for (size_t m = 0; m < METHODS; m++) {
    const summary s = summarize(r, m);
    printf("%-31s%8.1f%8.2f%8.1f%8.2f%9.1f%9.1f\n", methods[m].name, s.millimetres, s.degrees,
           s.worst_millimetres, s.worst_degrees, s.velocity, s.angular_velocity);
  }
  printf("\n");
  for (size_t m = 0; m < METHODS; m += 2) {
    size_t position = 0, rotation = 0;
    for (size_t i = 0; i < r->count; i++) {
      position += r->boxes[i][m + 1].pose.position < r->boxes[i][m].pose.position;
      rotation += r->boxes[i][m + 1].pose.rotation < r->boxes[i][m].pose.rotation;
    }
    printf("%s: the better for %zu boxes in position, and for %zu in rotation\n",
           methods[m + 1].name, position, rotation);
  }
  const summary s = summarize(r, 0);
  printf("\n");
  check(share > 0.7 && share <= 1, "the boxes are tracked in over 70% of the frames");
  check(s.millimetres < 10 && s.degrees < 2, "the median box is within 1 cm and 2 degrees");
  check(s.worst_degrees < 5, "no box is more than 5 degrees off");
  check(s.velocity < 30 && s.angular_velocity < 10,
        "the median velocity is within 3 cm/s and 10 degrees/s");
}

static void run_room(size_t frames) {
  box_scene *scene = box_scene_create(1, false, frames);
  back_end back = {.options = {scene->camera, SCENE_HEIGHT, &scene->stamps, .is_whole_view = true,
                               .readout = NAN}};
  track_scene(scene, &back, 1);
  const object_track none = {0}, *track = back.count ? &back.objects->track : &none;
  pose_errors errors = {0};
  for (size_t k = 0; k < frames; k++) {
    if (!track_state(track, k)) continue;
    const cts_pose estimate = in_world(scene, track, k);
    pose_errors_add(&errors, &estimate, &scene->camera_poses.samples->pose);
  }
  printf("\nThe empty room: %.1f mm and %.3f deg RMS; a readout of %.1f ms, and truly %.1f\n\n",
         rms_millimetres(&errors), rms_degrees(&errors), 1e3 * track->flaws[FLAW_READOUT],
         1e3 * scene->readout);
  check(errors.count == frames && rms_millimetres(&errors) < 10 && rms_degrees(&errors) < 0.2,
        "the room is tracked in every frame, within 1 cm and 0.2 degrees");
  check(fabs(track->flaws[FLAW_READOUT] - scene->readout) < 0.003, "the readout is found to 3 ms");
  back_end_free(&back);
  box_scene_destroy(scene);
}

int main(int argc, char **argv) {
  settings s = {.seeds = 20, .frames = 150};
  read_options(argc, argv, "Tracks boxes in rendered images.", options, &s);
  const size_t frames = s.quick ? QUICK_FRAMES : (size_t)s.frames;
  const int seeds = s.quick ? 1 : s.seeds;
  if (s.output) {
    tk_diagnostics d = {0};
    box_scene *scene = box_scene_create(1, true, frames);
    box_scene_write(scene, s.output, &d);
    box_scene_destroy(scene);
    return verdict(&d);
  }
  results r = {.boxes = allocate((size_t)seeds * BOXES, sizeof *r.boxes)};
  for (int seed = 1; seed <= seeds; seed++) run_boxes(seed, frames, &r);
  report_boxes(&r, frames);
  free(r.boxes);
  run_room(frames);
  return verdict(NULL);
}
