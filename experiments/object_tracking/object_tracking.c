/* Tracks a rigid object from 3D points with outliers. After Tirado and Civera, "Jacobian
 * Computation for Cumulative B-Splines on SE(3) and Application to Continuous-Time Object
 * Tracking". */
#include <math.h>

#include "experiments/object_tracking/window.h"

/* Root mean squares. */
typedef struct errors {
  double position, rotation, velocity, angular_velocity;
} errors;

static errors score(const scene *s, const cts_state *states, size_t count) {
  errors sum = {0};
  for (size_t k = 0; k < count; k++) {
    const cts_state truth = scene_truth(s->frames[k].t_ns), *x = &states[k];
    sum.position += pow(vector_distance(x->pose.p, truth.pose.p), 2);
    sum.rotation += pow(quaternion_angle_between(x->pose.q, truth.pose.q), 2);
    sum.velocity += pow(vector_distance(x->velocity, truth.velocity), 2);
    sum.angular_velocity += pow(vector_distance(x->angular_velocity, truth.angular_velocity), 2);
  }
  const double n = (double)count;
  return (errors){sqrt(sum.position / n), DEGREES_PER_RADIAN * sqrt(sum.rotation / n),
                  sqrt(sum.velocity / n), DEGREES_PER_RADIAN * sqrt(sum.angular_velocity / n)};
}

static errors run(const scene *s, const tracking_options *how) {
  const size_t count = s->frame_count - LOOK_AHEAD;
  const cts_pose first_pose = scene_truth(s->frames[0].t_ns).pose;
  cts_state *states = allocate(count, sizeof *states);
  track_object(s, &first_pose, how, states);
  const errors e = score(s, states, count);
  free(states);
  return e;
}

enum { FIXED, FREE, PLAIN, METHODS, SEEDS = 20 };

static const struct {
  const char *name;
  tracking_options how;
  const char *published;
} methods[METHODS] = {{"points fixed", {false, {CTS_LOSS_HUBER, 2}}, "0.12 to 0.21"},
                      {"points free", {true, {CTS_LOSS_HUBER, 2}}, "0.16 to 0.38"},
                      {"points fixed, no loss", {0}, "-"}};

int main(int argc, char **argv) {
  const bool quick = read_quick(argc, argv, "Tracks a simulated object in a sliding window.");
  const int seeds = quick ? 1 : SEEDS;
  const size_t frames = quick ? 40 : 300;
  errors means[METHODS] = {0};
  int better_positions = 0, better_rotations = 0;
  for (int seed = 1; seed <= seeds; seed++) {
    progress_show("seed %d of %d", seed, seeds);
    const scene s = scene_simulate(seed, frames);
    errors e[METHODS];
    for (int m = 0; m < METHODS; m++) {
      e[m] = run(&s, &methods[m].how);
      means[m].position += e[m].position / seeds;
      means[m].rotation += e[m].rotation / seeds;
      means[m].velocity += e[m].velocity / seeds;
      means[m].angular_velocity += e[m].angular_velocity / seeds;
    }
    better_positions += e[FIXED].position < e[FREE].position;
    better_rotations += e[FIXED].rotation < e[FREE].rotation;
    free(s.frames);
  }
  progress_clear();

  printf("RMS errors over %zu frames of %d points, with %g mm of noise and %g%% outliers\n\n",
         frames - LOOK_AHEAD, TRACKS, 1e3 * POINT_SIGMA, 100 * OUTLIER_SHARE);
  printf("%-22s%9s%10s%10s%10s  %s\n", "mean over the seeds", "ATE [m]", "R [deg]", "v [m/s]",
         "w [deg/s]", "published ATE, on real images");
  for (int m = 0; m < METHODS; m++) {
    printf("%-22s%9.4f%10.2f%10.3f%10.1f  %s\n", methods[m].name, means[m].position,
           means[m].rotation, means[m].velocity, means[m].angular_velocity, methods[m].published);
  }
  printf("\nFixed points are the better for %d of %d seeds in position, and for %d in rotation\n\n",
         better_positions, seeds, better_rotations);

  check(means[FIXED].position < 0.01 && means[FIXED].rotation < 2,
        "with fixed points, it stays within 1 cm and 2 degrees");
  check(means[FREE].position < 0.005 && means[FREE].rotation < 2,
        "with free points, within 5 mm and 2 degrees");
  check(means[PLAIN].position > 5 * means[FIXED].position,
        "without the Huber loss it is over five times worse");
  return verdict(NULL);
}
