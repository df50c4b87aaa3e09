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

static errors run(const scene *s, const char *name, tracking_options how, const char *published) {
  const size_t count = s->frame_count - LOOK_AHEAD;
  const cts_pose first_pose = scene_truth(s->frames[0].t_ns).pose;
  cts_state *states = allocate(count, sizeof *states);
  track_object(s, &first_pose, &how, states);
  const errors e = score(s, states, count);
  free(states);
  printf("%-22s%9.4f%10.2f%10.3f%10.1f  %s\n", name, e.position, e.rotation, e.velocity,
         e.angular_velocity, published);
  return e;
}

int main(int argc, char **argv) {
  const bool quick = read_quick(argc, argv, "Tracks a simulated object in a sliding window.");
  const scene s = scene_simulate(quick ? 40 : 300);

  printf("RMS errors over %zu frames of %d points, with %g mm of noise and %g%% outliers\n\n",
         s.frame_count - LOOK_AHEAD, TRACKS, 1e3 * POINT_SIGMA, 100 * OUTLIER_SHARE);
  printf("%-22s%9s%10s%10s%10s  %s\n", "", "ATE [m]", "R [deg]", "v [m/s]", "w [deg/s]",
         "published ATE, on real images");
  const cts_loss huber = {CTS_LOSS_HUBER, .scale = 2};
  const errors fixed = run(&s, "points fixed", (tracking_options){false, huber}, "0.12 to 0.21");
  const errors freed = run(&s, "points free", (tracking_options){true, huber}, "0.16 to 0.38");
  const errors plain = run(&s, "points fixed, no loss", (tracking_options){0}, "-");
  printf("\n");

  check(fixed.position < 0.01 && fixed.rotation < 2,
        "with fixed points, it stays within 1 cm and 2 degrees");
  check(freed.position < 0.005 && freed.rotation < 2,
        "with free points, within 5 mm and 2 degrees");
  check(plain.position > 5 * fixed.position, "without the Huber loss it is over five times worse");
  free(s.frames);
  return verdict(NULL);
}
