/* Tables 2 and 3 of Sommer et al. 2020: the camera-IMU calibration by each method, in time and in
 * how far the results lie from their mean; and what Jacobians, compressed frames and the frontal
 * solver each add to the speed. Without the recording, it simulates one of that size.
 *
 * Usage: sommer_calibration [REPEATS [FOLDER]], where FOLDER holds the tumvi_calib recording. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "support.h"
#include "toolkit/math/geometry.h"

enum { FILES = 5, PATH_SIZE = 4096 };

/* From AUTODIFF on, each adds one thing to the one before. */
enum { PRODUCT_RULE, AUTODIFF, ANALYTIC, COMPRESSED, FRONTAL, WAYS };
enum { TRAJECTORIES = 2, METHODS = TRAJECTORIES * WAYS };

static const struct {
  char *jacobians, *frames, *solver;
} WAY[WAYS] = {{"product-rule", "plain", "ceres"},
               {"autodiff", "plain", "ceres"},
               {"analytic", "plain", "ceres"},
               {"analytic", "compressed", "ceres"},
               {"analytic", "compressed", "frontal"}};

static const struct {
  char *name;
  /* 0 if there is none. The analytic one is in the authors' own solver. That of SE(3) autodiff
   * follows from their 36.7% less than the product rule. */
  double published_s[WAYS];
} TRAJECTORY[TRAJECTORIES] = {{"split", {15.09, 14.18, [FRONTAL] = 5.82}}, {"se3", {37.14, 23.5}}};

static char *const OPTIONS[FILES] = {"--imu", "--corners", "--corners", "--target", "--rig"};
static const char *const RECORDED[FILES] = {"imu.csv", "corners_cam0.csv", "corners_cam1.csv",
                                            "aprilgrid_6x6.json", "initial_calibration.json"};
static const char *const SIMULATED[] = {"imu.csv",     "corners_cam0.csv", "corners_cam1.csv",
                                        "target.json", "rig.json",         "poses.csv",
                                        "truth.json"};

/* What the subcommand prints under --json. */
static json_t *run(const cli_command *command, int argc, char **argv) {
  void *settings = malloc(command->settings_size);
  json_t *result = json_object();
  if (!settings || !result) give_up("out of memory");
  memcpy(settings, command->defaults, command->settings_size);
  tk_common_options common;
  tk_diagnostics d = {0};
  if (!options_parse(command->options, argc, argv, settings, &common, &d) ||
      !command->run(settings, result, &d))
    give_up(d.message);
  diagnostics_free(&d);
  free(settings);
  return result;
}

static char *join(char path[PATH_SIZE], const char *folder, const char *name) {
  if (snprintf(path, PATH_SIZE, "%s/%s", folder, name) >= PATH_SIZE)
    give_up("the path is too long");
  return path;
}

static json_t *calibrate(int method, const char *folder, const char *const *names) {
  char paths[FILES][PATH_SIZE];
  enum { SETTINGS = 10 };
  char *argv[SETTINGS + 2 * FILES] = {"--preset",     "paper",
                                      "--trajectory", TRAJECTORY[method / WAYS].name,
                                      "--jacobians",  WAY[method % WAYS].jacobians,
                                      "--frames",     WAY[method % WAYS].frames,
                                      "--solver",     WAY[method % WAYS].solver};
  for (int i = 0; i < FILES; i++) {
    argv[SETTINGS + 2 * i] = OPTIONS[i];
    argv[SETTINGS + 2 * i + 1] = join(paths[i], folder, names[i]);
  }
  json_t *result = run(&calibrate_command, SETTINGS + 2 * FILES, argv);
  if (strcmp(json_string_value(json_object_get(result, "solver")), WAY[method % WAYS].solver) != 0)
    give_up("Another solver ran than the one that was asked for.");
  return result;
}

static double number(const json_t *result, const char *key) {
  return json_number_value(json_object_get(result, key));
}

/* A vector of the result, or of a camera's T_imu_cam. A quaternion's sign is the same in all. */
static const json_t *vector_in(const json_t *result, int camera, const char *key) {
  if (camera >= 0)
    result = json_object_get(json_array_get(json_object_get(result, "cameras"), (size_t)camera),
                             "T_imu_cam");
  return json_object_get(result, key);
}

static double largest_deviation(json_t *const *results, int camera, const char *key) {
  double values[METHODS][4] = {{0}}, mean[4] = {0}, largest = 0;
  const size_t size = json_array_size(vector_in(results[0], camera, key));
  for (int m = 0; m < METHODS; m++) {
    for (size_t i = 0; i < size && i < 4; i++) {
      values[m][i] = json_number_value(json_array_get(vector_in(results[m], camera, key), i));
      mean[i] += values[m][i] / METHODS;
    }
  }
  if (size == 4) normalize(mean, 4);
  for (int m = 0; m < METHODS; m++) {
    largest = fmax(largest, size == 4 ? quaternion_angle_between(values[m], mean)
                                      : vector_distance(values[m], mean));
  }
  return largest;
}

static void print_times(json_t *const *results) {
  puts(
      "Table 3: seconds to solve\n\ntrajectory  Jacobians     frames      solver   published  "
      "ctspline  Jacobians  "
      "linear solver  iterations         cost");
  for (int m = 0; m < METHODS; m++) {
    const double published_s = TRAJECTORY[m / WAYS].published_s[m % WAYS];
    printf("%-11s %-13s %-11s %-8s ", TRAJECTORY[m / WAYS].name, WAY[m % WAYS].jacobians,
           WAY[m % WAYS].frames, WAY[m % WAYS].solver);
    published_s > 0 ? printf("%9.2f", published_s) : printf("%9s", "-");
    printf(" %9.3f %10.3f %14.3f %11.0f %12.5f\n", number(results[m], "solve_seconds"),
           number(results[m], "jacobian_seconds"), number(results[m], "linear_solver_seconds"),
           number(results[m], "iterations"), number(results[m], "final_cost"));
  }
}

static void print_speed_ups(json_t *const *results) {
  puts(
      "\nSpeed-up over autodiff in Ceres, as a product\n\ntrajectory  Jacobians  compression  "
      "frontal solver    in all");
  for (int t = 0; t < TRAJECTORIES; t++) {
    double seconds[WAYS];
    for (int w = 0; w < WAYS; w++) seconds[w] = number(results[t * WAYS + w], "solve_seconds");
    printf("%-11s %8.2fx %11.2fx %14.2fx %8.1fx\n", TRAJECTORY[t].name,
           seconds[AUTODIFF] / seconds[ANALYTIC], seconds[ANALYTIC] / seconds[COMPRESSED],
           seconds[COMPRESSED] / seconds[FRONTAL], seconds[AUTODIFF] / seconds[FRONTAL]);
  }
}

static void print_deviations(json_t *const *results) {
  static const struct {
    const char *name;
    int camera;
    const char *key;
    double published;
  } VARIABLES[] = {{"gravity [m/s^2]", -1, "gravity", 6.07e-5},
                   {"accelerometer bias [m/s^2]", -1, "accel_bias", 6.32e-5},
                   {"gyro bias [rad/s]", -1, "gyro_bias", 2.14e-9},
                   {"camera 0 position [m]", 0, "p", 6.34e-6},
                   {"camera 1 position [m]", 1, "p", 6.33e-6},
                   {"camera 0 rotation [rad]", 0, "q_xyzw", 3.51e-8},
                   {"camera 1 rotation [rad]", 1, "q_xyzw", 3.34e-8}};
  printf("\nTable 2: the largest deviation from the methods' mean\n\n%-27s published  ctspline\n",
         "");
  for (size_t i = 0; i < sizeof VARIABLES / sizeof *VARIABLES; i++) {
    printf("%-27s %9.2e %9.2e\n", VARIABLES[i].name, VARIABLES[i].published,
           largest_deviation(results, VARIABLES[i].camera, VARIABLES[i].key));
  }
}

int main(int argc, char **argv) {
  const int repeats = repeats_from(argc, argv, 1);
  const char *folder = argc > 2 ? argv[2] : CTSPLINE_DATA_DIR "/tumvi_calib";
  char path[PATH_SIZE], scratch[] = "/tmp/ctspline-XXXXXX";
  const bool simulated = access(join(path, folder, RECORDED[0]), R_OK) != 0;
  if (simulated) {
    printf("There is no %s, so this is a simulation of 52 s.\n\n", path);
    folder = mkdtemp(scratch);
    if (!folder) give_up("cannot make a temporary folder");
    json_decref(run(&simulate_command, 4, (char *[]){"--output", scratch, "--seconds", "52"}));
  }

  json_t *fastest[METHODS] = {0};
  for (int i = 0; i < repeats * METHODS; i++) {
    json_t *result = calibrate(i % METHODS, folder, simulated ? SIMULATED : RECORDED),
           **best = &fastest[i % METHODS];
    const bool faster = !*best || number(result, "solve_seconds") < number(*best, "solve_seconds");
    json_decref(faster ? *best : result);
    if (faster) *best = result;
  }
  print_times(fastest);
  print_speed_ups(fastest);
  print_deviations(fastest);
  for (int m = 0; m < METHODS; m++) {
    require_same_cost(number(fastest[m - m % WAYS], "final_cost"),
                      number(fastest[m], "final_cost"));
  }

  for (int m = 0; m < METHODS; m++) json_decref(fastest[m]);
  for (size_t i = 0; simulated && i < sizeof SIMULATED / sizeof *SIMULATED; i++)
    remove(join(path, folder, SIMULATED[i]));
  if (simulated) rmdir(folder);
  return EXIT_SUCCESS;
}
