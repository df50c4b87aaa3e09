/* Calibrates seeded rigs from the independent simulator, and scores the results against the truth.
 * It prints each rig that ends badly, and fails if the totals miss the limits below.
 *
 * Usage: rig_sweep FIRST_SEED COUNT [--all], where --all prints every rig. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/sweep/rig.h"
#include "toolkit/estimation/calibration/calibration.h"
#include "toolkit/math/geometry.h"

#define MAX_SIGMAS_UNWARNED 5.0
#define MIN_CLEAN_SHARE 0.97
#define MAX_SCATTER_RATIO 1.5

#define FLAW(name) (1U << SWEEP_##name)
#define NOISE_FLAWS (FLAW(NOISE_UNDERSTATED) | FLAW(LOW_PASS) | FLAW(VIBRATION) | FLAW(IMU_JITTER))
#define ANY_FLAW (~0U)

/* The flaws of which a finding is a true account. Any other accuses the rig falsely. */
static const unsigned true_causes[FINDING_KIND_COUNT] = {
    [FOUND_IMU_SCALE] = FLAW(GYRO_SCALE) | FLAW(ACCEL_SCALE),
    [FOUND_LINE_DELAY] = FLAW(ROLLING_SHUTTER),
    [FOUND_INTRINSICS] = FLAW(FOCAL_LENGTH) | FLAW(PRINCIPAL_POINT) | FLAW(DISTORTION),
    [FOUND_TARGET_SIZE] = FLAW(TARGET_SIZE),
    [FOUND_CLOCK_DRIFT] = FLAW(CLOCK_DRIFT),
    [FOUND_CLOCK_STEP] = FLAW(CLOCK_STEP),
    [FOUND_JITTER] = FLAW(CAMERA_JITTER),
    [FOUND_UNEVEN_STAMPS] = FLAW(IMU_JITTER),
    [FOUND_BURSTS] = FLAW(IMU_JITTER),
    [FOUND_SATURATION] = FLAW(GYRO_SATURATION) | FLAW(ACCEL_SATURATION),
    [FOUND_FRAMES_RENUMBERED] = FLAW(BOARD_FLIPS),
    [FOUND_FAST_BIAS_WALK] = FLAW(FAST_BIAS_WALK),
    [FOUND_IMU_NOISY] = NOISE_FLAWS,
    [FOUND_IMU_MISFIT] = NOISE_FLAWS,
    [FOUND_HIGH_REPROJECTION] = FLAW(LASTING_ERRORS) | FLAW(CAMERA_JITTER),
    [FOUND_CORNER_OUTLIERS] = FLAW(CAMERA_JITTER),
    [FOUND_CORNERS_OFF_PATH] = FLAW(CAMERA_JITTER) | FLAW(LASTING_ERRORS),
    [FOUND_CORRELATED_ERRORS] = ANY_FLAW,
    [FOUND_POORLY_OBSERVED] = ANY_FLAW};

typedef struct tally {
  int rigs;
  int trusted;
  int warned;
  int accused;       /* Falsely, by a warning or a refusal. */
  int off;           /* Trusted, and over MAX_SIGMAS_UNWARNED off. */
  int unwarned;      /* Of those. */
  double squares[3]; /* Of the errors in sigmas: position, rotation and time offset. */
  double counts[3];
} tally;

/* The largest error in sigmas. */
static double score_mounts(const tk_calibrator *c, const sweep_truth *truth, tally *t) {
  double worst = 0;
  for (size_t i = 0; i < truth->rig.camera_count; i++) {
    const tk_camera *found = &c->calibration.rig.cameras[i];
    const tk_camera *real = &truth->rig.cameras[i];
    double errors[3][4] = {[2] = {to_seconds(found->time_offset_ns - real->time_offset_ns)}};
    for (int k = 0; k < 3; k++) errors[0][k] = found->T_imu_cam.p[k] - real->T_imu_cam.p[k];
    quaternion_between(real->T_imu_cam.q, found->T_imu_cam.q, errors[1]);
    quaternion_to_rotation_vector(errors[1], errors[1]);
    for (int k = 0; k < 7; k++) {
      const double sigmas = errors[k / 3][k % 3] / c->cameras[i].parameters[k / 3].sigmas[k % 3];
      t->squares[k / 3] += sigmas * sigmas;
      t->counts[k / 3]++;
      worst = fmax(worst, fabs(sigmas));
    }
  }
  return worst;
}

static void score(const sweep_description *rig, const sweep_truth *truth, const tk_calibrator *c,
                  bool trusted, bool print_all, tally *t) {
  unsigned flaws = 0;
  for (int i = 0; i < SWEEP_FLAWS; i++) flaws |= (unsigned)(rig->flaws[i] != 0) << i;
  const tk_findings *findings = &c->estimator.findings;
  bool warned = false;
  bool accused = false;
  for (const tk_finding *f = findings->items; f < findings->items + findings->count; f++) {
    if (f->kind == FOUND_TARGET_OUT_OF_SIGHT) continue; /* Sound rigs lose sight of it too. */
    warned = true;
    accused |= !(true_causes[f->kind] & flaws);
  }
  const double worst = trusted ? score_mounts(c, truth, t) : 0;
  const bool off = !(worst <= MAX_SIGMAS_UNWARNED);
  t->rigs++;
  t->trusted += trusted;
  t->warned += warned;
  t->accused += accused;
  t->off += off;
  t->unwarned += off && !warned;
  if (!print_all && trusted && !accused && !off) return;
  char text[SWEEP_TEXT_SIZE];
  sweep_describe(rig, text);
  printf("%s\n    %s%s, %.1f sigmas off after %d iterations; findings:", text,
         trusted ? "trusted" : "refused", accused ? ", falsely accused" : "", worst,
         c->estimator.summary.iterations);
  for (const tk_finding *f = findings->items; f < findings->items + findings->count; f++)
    printf(" %d (%.3g)", f->kind, f->numbers[0]);
  putchar('\n');
}

static bool run_rig(const sweep_description *rig, bool print_all, tally *t) {
  static tk_calibrator calibrator;
  sweep_recording simulated;
  if (!sweep_simulate(rig, &simulated)) return false;
  tk_target_recording recording = {simulated.rig, simulated.target, .imus[0] = simulated.imu};
  for (size_t i = 0; i < simulated.rig.camera_count; i++)
    recording.cameras[i] = simulated.frames[i];
  const tk_calibration_settings settings = {.estimator = {.order = 5, .threads = 1}};
  const bool trusted = calibrate(&settings, &recording, &calibrator);
  score(rig, &simulated.truth, &calibrator, trusted, print_all, t);
  calibrator_free(&calibrator);
  target_recording_free(&recording);
  return true;
}

static double scatter(const tally *t, int part) { return sqrt(t->squares[part] / t->counts[part]); }

static void print_tally(const char *name, const tally *t) {
  printf("%-7s%5d%9d%8d%9d%8d%10d%10.2f%10.2f%6.2f\n", name, t->rigs, t->trusted, t->warned,
         t->accused, t->off, t->unwarned, scatter(t, 0), scatter(t, 1), scatter(t, 2));
}

int main(int argc, char **argv) {
  if (argc < 3) {
    fputs("Usage: rig_sweep FIRST_SEED COUNT [--all]\n", stderr);
    return 2;
  }
  const uint64_t first = strtoull(argv[1], NULL, 10);
  tally sound = {0};
  tally flawed = {0};
  for (uint64_t seed = first; seed < first + strtoull(argv[2], NULL, 10); seed++) {
    const sweep_description rig = sweep_draw(seed);
    if (!run_rig(&rig, argc > 3, sweep_is_sound(&rig) ? &sound : &flawed)) return 2;
  }
  puts(
      "                                        over 5 sigmas     RMS of error over sigma\n"
      "        rigs  trusted  warned  accused     all  unwarned  position  rotation  time");
  print_tally("sound", &sound);
  print_tally("flawed", &flawed);
  bool ok = sound.unwarned + flawed.unwarned == 0 &&
            sound.rigs - sound.accused >= round(MIN_CLEAN_SHARE * sound.rigs);
  for (int part = 0; sound.trusted && part < 3; part++)
    ok &= fabs(log(scatter(&sound, part))) < log(MAX_SCATTER_RATIO);
  return !ok;
}
