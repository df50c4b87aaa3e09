/* Velocities from known poses: a cubic spline against two kinds of finite difference. After Tirado
 * and Civera, section V.B. The object circles the z axis while it spins about its own x axis. */
#include <math.h>

#include "experiments/common/experiment.h"

enum { KNOTS = 40, SAMPLES_PER_STEP = 10 };
enum { CUBIC, COUPLED, DECOUPLED, METHODS };

#define STEP_NS (SECOND_NS / 10)

typedef struct circle {
  double orbit, spin; /* [rad a step] */
  bool rolling;       /* The x axis points along the path, not away from its centre. */
} circle;

/* In the object's frame. */
typedef struct twist {
  double v[3], w[3];
} twist;

/* On a radius of 1 m. */
static cts_pose truth_at(const circle *c, int64_t t_ns, twist *rates) {
  const double steps = (double)t_ns / STEP_NS, hz = (double)SECOND_NS / STEP_NS;
  const double around = c->orbit * steps, rate = c->orbit * hz;
  cts_pose pose = {.p = {cos(around), sin(around), 0}};
  double spin[4];
  quaternion_from_rotation_vector((double[3]){0, 0, around + c->rolling * M_PI / 2}, pose.q);
  quaternion_from_rotation_vector((double[3]){c->spin * steps, 0, 0}, spin);
  quaternion_multiply(pose.q, spin, pose.q);
  quaternion_rotate_back(pose.q, (double[3]){-rate * pose.p[1], rate * pose.p[0], 0}, rates->v);
  quaternion_rotate_back(pose.q, (double[3]){0, 0, rate}, rates->w);
  rates->w[0] += c->spin * hz;
  return pose;
}

/* As in the paper, the knots are the true poses: nothing is fitted. */
static cts_spline *spline_on(const circle *c, cts_kind kind, int order) {
  const cts_spline_options options = {kind, order, .spacing_ns = STEP_NS, .knot_count = KNOTS};
  cts_spline *spline;
  MUST(cts_spline_create, &options, &spline);
  for (size_t i = 0; i < KNOTS; i++) {
    const cts_pose pose = truth_at(c, cts_spline_knot_time(spline, i), &(twist){0});
    MUST(cts_spline_set_knot, spline, i, &pose);
  }
  return spline;
}

typedef struct errors {
  double v, w; /* Mean squares. */
} errors;

/* The finite differences, equations 49 and 50, are the twists of linear splines at their knots. */
static errors score(const circle *c, int method) {
  cts_spline *spline =
      spline_on(c, method == DECOUPLED ? CTS_KIND_SPLIT : CTS_KIND_SE3, method == CUBIC ? 4 : 2);
  const int samples = (KNOTS - 3) * SAMPLES_PER_STEP;
  errors mean = {0};
  for (int i = 0; i < samples; i++) {
    const int64_t t_ns = (2 * i + 1) * STEP_NS / (2 * SAMPLES_PER_STEP);
    const cts_state state = state_at(spline, method == CUBIC ? t_ns : t_ns - t_ns % STEP_NS);
    twist truth;
    double v[3];
    truth_at(c, t_ns, &truth);
    quaternion_rotate_back(state.pose.q, state.velocity, v);
    mean.v += pow(1e3 * vector_distance(v, truth.v), 2) / samples;
    mean.w += pow(vector_distance(state.angular_velocity, truth.w), 2) / samples;
  }
  cts_spline_destroy(spline);
  return mean;
}

/* Whether the cubic spline beats a finite difference in every row. */
typedef struct wins {
  bool v[METHODS], w[METHODS];
} wins;

static wins compare(bool rolling) {
  static const double degrees[] = {2, 10, 30};
  printf("Spinning about an axis %s\n", rolling ? "along the path" : "across the path");
  printf("%-12s%33s%33s\n", "[deg a step]", "MSE of v [(mm/s)^2]", "MSE of w [(rad/s)^2]");
  printf("%6s%6s", "orbit", "spin");
  for (int i = 0; i < 2; i++) printf("%11s%11s%11s", "cubic", "coupled", "decoupled");
  wins won = {{false, true, true}, {false, true, true}};
  for (int row = 0; row < 9; row++) {
    const double orbit = degrees[row / 3], spin = degrees[row % 3];
    const circle c = {orbit / DEGREES_PER_RADIAN, spin / DEGREES_PER_RADIAN, rolling};
    errors e[METHODS];
    printf("\n%6g%6g", orbit, spin);
    for (int m = 0; m < METHODS; m++) e[m] = score(&c, m);
    for (int m = 0; m < METHODS; m++) printf("%11.2e", e[m].v);
    for (int m = 0; m < METHODS; m++) printf("%11.2e", e[m].w);
    for (int m = COUPLED; m < METHODS; m++) {
      won.v[m] &= e[CUBIC].v < e[m].v;
      won.w[m] &= e[CUBIC].w < e[m].w;
    }
  }
  printf("\n\n");
  return won;
}

int main(int argc, char **argv) {
  read_options(argc, argv, "Compares continuous and discrete estimates of velocity.",
               (tk_option[]){{0}}, NULL);
  const wins across = compare(false), along = compare(true);
  printf("Published (Fig. 7): the cubic spline has the least errors.\n\n");
  check(across.w[COUPLED] && across.w[DECOUPLED] && along.w[COUPLED] && along.w[DECOUPLED],
        "its angular velocity beats both differences");
  check(across.v[DECOUPLED] && along.v[DECOUPLED], "its velocity beats the decoupled difference");
  check(across.v[COUPLED], "with the axis across the path, it also beats the coupled one");
  check(!along.v[COUPLED], "with the axis along the path it does not, unlike in the paper");
  return verdict(NULL);
}
