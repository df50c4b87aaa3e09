/* Accumulates a simulated lidar's packets under each way to the vehicle's pose, as in section 4.7
 * of Hu et al., and measures how thick that makes a building's walls. */
#include <math.h>

#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "experiments/vehicle/methods.h"
#include "experiments/vehicle/street.h"
#include "toolkit/io/output_files.h"
#include "toolkit/math/linear.h"

typedef struct settings {
  bool quick;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "DIR",
     .help = "where to write vehicle_lidar.svg, a picture of the first drive"},
    {0}};

/* The true poses come after the methods. */
enum { SEEDS = 20, TRUTH = METHODS, CLOUDS };

/* The picture, in its own pixels. A panel shows the corner from above. */
enum {
  PANEL = 180,
  GAP = 10,
  CAPTION = 42,
  PIXELS_A_METRE = 300,
  CORNER_INSET = 45,
  DRAWN_ONE_IN = 3
};

typedef struct accumulation {
  const street_drive *drive;
  const estimates *estimates;
} accumulation;

static const char *name_of(int cloud) {
  return cloud == TRUTH ? "true poses" : method_names[cloud];
}

static cts_pose pose_for(const accumulation *a, int cloud, int64_t t_ns) {
  return cloud == TRUTH ? street_pose(a->drive, t_ns)
                        : estimate_at(a->estimates, (method)cloud, t_ns);
}

/* In the world, but from the building's corner. */
static void place(const accumulation *a, int cloud, const wall_point *p, double point[3]) {
  const cts_pose pose = pose_for(a, cloud, p->seen.t_ns);
  pose_apply(&pose, p->seen.point, point);
  for (int k = 0; k < 2; k++) point[k] -= building_corner[k];
}

/* [mm] The RMS distance of the points from the plane that fits their wall best. */
static double thickness(const accumulation *a, int cloud) {
  tk_scatter walls[WALLS] = {0};
  for (const wall_point *p = a->drive->points; p < a->drive->points + a->drive->point_count; p++) {
    double point[3];
    place(a, cloud, p, point);
    scatter_add(&walls[p->wall], point);
  }
  double sum = 0;
  for (int i = 0; i < WALLS; i++) {
    double mean[3], variances[3], axes[3][3];
    scatter_axes(&walls[i], mean, variances, axes);
    sum += walls[i].count * variances[2];
  }
  return 1e3 * sqrt(sum / (double)a->drive->point_count);
}

/* Each point is a line of no length, with round ends. */
static void draw_panel(FILE *stream, const accumulation *a, int cloud) {
  fprintf(stream, "<g transform=\"translate(%d %d)\">\n", GAP + cloud * (PANEL + GAP), GAP);
  fprintf(stream, "<rect width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#bbb\"/>\n", PANEL,
          PANEL);
  fputs("<path stroke=\"#1f5fa8\" stroke-width=\"1.5\" stroke-linecap=\"round\" d=\"", stream);
  for (size_t i = 0; i < a->drive->point_count; i += DRAWN_ONE_IN) {
    double point[3];
    place(a, cloud, &a->drive->points[i], point);
    const long x = CORNER_INSET + lround(PIXELS_A_METRE * point[0]);
    const long y = PANEL - CORNER_INSET - lround(PIXELS_A_METRE * point[1]);
    if (x > 0 && y > 0 && x < PANEL && y < PANEL) fprintf(stream, "M%ld %ldh0", x, y);
  }
  fprintf(stream, "\"/>\n<text x=\"%d\" y=\"%d\">%s</text>\n", PANEL / 2, PANEL + 18,
          name_of(cloud));
  fprintf(stream, "<text x=\"%d\" y=\"%d\">%.1f mm</text>\n</g>\n", PANEL / 2, PANEL + 35,
          thickness(a, cloud));
}

static bool write_picture(FILE *stream, const void *context) {
  fprintf(
      stream,
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" "
      "font-size=\"13\" text-anchor=\"middle\">\n"
      "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
      GAP + CLOUDS * (PANEL + GAP), GAP + PANEL + CAPTION);
  for (int cloud = 0; cloud < CLOUDS; cloud++) draw_panel(stream, context, cloud);
  fputs("</svg>\n", stream);
  return true;
}

typedef struct results {
  double thickness[CLOUDS]; /* Sums over the seeds. */
  pose_errors errors[CLOUDS];
  int spline_wins; /* Over the dense graph. */
} results;

static void measure(const accumulation *a, results *r) {
  const tk_pose_series *poses = &a->drive->poses;
  double each[CLOUDS];
  for (int cloud = 0; cloud < CLOUDS; cloud++) {
    r->thickness[cloud] += each[cloud] = thickness(a, cloud);
    for (int64_t t_ns = 0; t_ns < poses->samples[poses->count - 1].t_ns; t_ns += SECOND_NS / 750) {
      const cts_pose estimate = pose_for(a, cloud, t_ns), truth = street_pose(a->drive, t_ns);
      pose_errors_add(&r->errors[cloud], &estimate, &truth);
    }
  }
  r->spline_wins += each[SPLINE] < each[DENSE_GRAPH];
}

static void report(const results *r, int seeds) {
  printf("%-22s%16s%15s%16s\n", "", "thickness [mm]", "position [mm]", "rotation [deg]");
  for (int cloud = 0; cloud < CLOUDS; cloud++) {
    printf("%-22s%16.2f%15.2f%16.4f\n", name_of(cloud), r->thickness[cloud] / seeds,
           rms_millimetres(&r->errors[cloud]), rms_degrees(&r->errors[cloud]));
  }
  printf("\nThe spline's walls are thinner than the 100 Hz graph's in %d of %d drives\n\n",
         r->spline_wins, seeds);
  const double *t = r->thickness, fused = fmax(t[SPLINE], t[DENSE_GRAPH]);
  check(fused < t[INTERPOLATION] / 2, "both fusions make walls half as thick as interpolation");
  check(fused < 1.5 * t[TRUTH], "and at most half again as thick as the true poses do");
}

int main(int argc, char **argv) {
  settings s = {0};
  read_options(argc, argv, "Accumulates lidar packets on simulated drives.", options, &s);
  const int seeds = s.quick ? 1 : SEEDS;
  const tk_output_file picture = {"vehicle_lidar.svg", write_picture};
  tk_diagnostics d = {0};
  results r = {0};
  bool ok = true;
  for (int seed = 1; ok && seed <= seeds; seed++) {
    street_drive drive = street_simulate(seed);
    estimates *e = estimate_all(&drive.poses, &drive.imu, &d);
    const accumulation a = {&drive, e};
    ok = e && (seed > 1 || !s.output || output_files_write(s.output, &picture, 1, &a, &d));
    if (ok) measure(&a, &r);
    estimates_destroy(e);
    street_free(&drive);
  }
  if (ok) report(&r, seeds);
  return verdict(&d);
}
