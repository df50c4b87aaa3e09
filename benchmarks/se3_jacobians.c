/* Ways to the Jacobian of an SE(3) spline's pose by its knots: Table I of Tirado and Civera, and
 * the approximation of Botashev and Ferrer beside the exact one. */
#include <math.h>

#include "support.h"
#include "toolkit/catalog/comparison.h"
#include "toolkit/catalog/linearization.h"
#include "toolkit/math/geometry.h"

enum { POSES = 50 };
static const int64_t SECOND = 1000000000;

static cts_spline *make_spline(int order, bool approximate, double knot_angle) {
  const cts_spline_options options = {.kind = CTS_KIND_SE3,
                                      .order = order,
                                      .spacing_ns = SECOND,
                                      .end_ns = SECOND,
                                      .whole_poses = true,
                                      .approximate_jacobian = approximate};
  cts_spline *spline = NULL;
  MUST(cts_spline_create, &options, &spline);
  tk_noise noise = noise_create(1, 0);
  cts_pose knot = random_pose(&noise, 1, 1);
  for (size_t i = 0; i < (size_t)order; i++) {
    MUST(cts_spline_set_knot, spline, i, &knot);
    const cts_pose step = random_pose(&noise, knot_angle, knot_angle);
    knot = pose_compose(&knot, &step);
  }
  return spline;
}

static const cts_pose_sensor SENSOR = {.position_sigma = 1, .rotation_sigma = 1};

static tk_linearization linearize_pose(const cts_spline *spline, cts_jacobians jacobians) {
  cts_cost *cost = NULL;
  MUST(cts_pose_cost, spline, &SENSOR, 4 * SECOND / 10, &(cts_pose){.q = {0, 0, 0, 1}}, &cost);
  MUST(cts_cost_through_ceres, cost, jacobians, &cost);
  tk_linearization l;
  if (!linearization_init(&l, cost) || !linearize(&l)) give_up("cannot evaluate the pose");
  return l;
}

static void release(tk_linearization *l) {
  cts_cost_destroy((cts_cost *)l->cost);
  linearization_free(l);
}

/* Central differences of the library's own values, by each stored number. */
static bool differentiate(const tk_linearization *l) {
  const double step = 1e-5;
  for (int b = 0; b < l->cost->block_count; b++) {
    for (int i = 0; i < 7; i++) {
      double *value = &l->cost->blocks[b].values[i], centre = *value, ahead[6], behind[6];
      *value = centre + step;
      l->cost->evaluate(l->cost, l->parameters, ahead, NULL);
      *value = centre - step;
      l->cost->evaluate(l->cost, l->parameters, behind, NULL);
      *value = centre;
      for (int row = 0; row < 6; row++)
        l->jacobians[b][7 * row + i] = (ahead[row] - behind[row]) / (2 * step);
    }
  }
  return true;
}

static double nanoseconds(bool (*method)(const tk_linearization *), const tk_linearization *l) {
  double best = INFINITY;
  for (const double first = seconds_now(); seconds_now() - first < 0.2;) {
    const double start = seconds_now();
    for (int i = 0; i < 100; i++) method(l);
    best = fmin(best, 1e7 * (seconds_now() - start));
  }
  return best;
}

static void print_tirado(void) {
  cts_spline *spline = make_spline(4, false, 0.5);
  tk_linearization analytic = linearize_pose(spline, CTS_JACOBIANS_ANALYTIC),
                   numeric = linearize_pose(spline, CTS_JACOBIANS_ANALYTIC);
  tk_linearization autodiff = linearize_pose(spline, CTS_JACOBIANS_AUTODIFF);
  const double ns[] = {nanoseconds(linearize, &analytic), nanoseconds(differentiate, &numeric),
                       nanoseconds(linearize, &autodiff)};
  const double errors[] = {0, linearization_error(&numeric, &analytic),
                           linearization_error(&autodiff, &analytic)};
  static const char *const NAMES[] = {"analytic", "numeric", "autodiff"};
  static const double PUBLISHED_MS[] = {2.84, 50.42, 60.38};
  puts(
      "Tirado and Civera, Table I, the \"Lie\" rows: a cubic spline's pose by its 4 knots.\nTheirs "
      "are in Python.\n\n"
      "           published           ctspline\nmethod            ms   ratio         ns   ratio   "
      "off the analytic");
  for (int i = 0; i < 3; i++) {
    printf("%-10s %9.2f %7.1f %10.0f %7.1f %18.1e\n", NAMES[i], PUBLISHED_MS[i],
           PUBLISHED_MS[i] / PUBLISHED_MS[0], ns[i], ns[i] / ns[0], errors[i]);
  }
  release(&analytic);
  release(&numeric);
  release(&autodiff);
  cts_spline_destroy(spline);
}

/* Fits both knots to noisy poses between them, starting from the truth. */
static cts_summary fit(cts_spline *spline) {
  cts_problem *problem = NULL;
  MUST(cts_problem_create, NULL, &problem);
  tk_noise noise = noise_create(2, 0);
  for (int i = 0; i < POSES; i++) {
    const int64_t t_ns = SECOND * i / (POSES - 1);
    cts_state state;
    MUST(cts_spline_state, spline, t_ns, &state);
    const cts_pose off = random_pose(&noise, 0.02, 0.02),
                   measured = pose_compose(&state.pose, &off);
    MUST(cts_add_pose, problem, spline, &SENSOR, t_ns, &measured);
  }
  cts_summary summary;
  MUST(cts_problem_solve, problem, &(cts_solver_options){.function_tolerance = 1e-12}, &summary);
  cts_problem_destroy(problem);
  return summary;
}

static void print_botashev(void) {
  static const double ANGLES[] = {0.01, 0.1, 0.5, 1, 2};
  puts(
      "\nBotashev and Ferrer: linear interpolation. They publish 0.16 ms for the exact Jacobian\n"
      "and 0.02 ms for the approximate one, and like accuracy and iterations. Here both fit "
      "two\nknots to 50 poses that are 0.02 m and 0.02 rad off.\n\n"
      "knots apart      ns an evaluation     Jacobian's       iterations       cost above\n"
      "[m and rad]    exact  approximate          error   exact  approximate    the exact");
  for (size_t i = 0; i < sizeof ANGLES / sizeof *ANGLES; i++) {
    cts_spline *splines[2] = {make_spline(2, false, ANGLES[i]), make_spline(2, true, ANGLES[i])};
    tk_linearization exact = linearize_pose(splines[0], CTS_JACOBIANS_ANALYTIC),
                     approximate = linearize_pose(splines[1], CTS_JACOBIANS_ANALYTIC);
    printf("%11.2f %8.0f %12.0f %14.1e", ANGLES[i], nanoseconds(linearize, &exact),
           nanoseconds(linearize, &approximate), linearization_error(&approximate, &exact));
    const cts_summary a = fit(splines[0]), b = fit(splines[1]);
    printf(" %7d %12d %12.1e\n", a.iterations, b.iterations, b.final_cost / a.final_cost - 1);
    release(&exact);
    release(&approximate);
    cts_spline_destroy(splines[0]);
    cts_spline_destroy(splines[1]);
  }
}

int main(void) {
  print_tirado();
  print_botashev();
  return EXIT_SUCCESS;
}
