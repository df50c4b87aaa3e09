/* Finds seeded lenses from no guess, and scores their intrinsics against the truth. It prints each
 * that ends badly, and fails if the totals miss the limits below.
 *
 * Usage: lens_sweep FIRST_SEED COUNT [--all], where --all prints every lens. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/sweep/lens.h"
#include "tests/sweep/stills.h"
#include "toolkit/estimation/lenses/lenses.h"

#define MAX_SIGMAS 4.0
#define MIN_RIGHT_SHARE 0.98

typedef struct tally {
  int lenses;
  int right; /* Trusted, with every intrinsic within MAX_SIGMAS. */
  int warned;
  int wrong_unwarned;
  double squares; /* Of the errors in sigmas. */
  double count;
} tally;

static void score(const sweep_stills *stills, const tk_lens_calibrator *c, bool trusted,
                  bool print_all, tally *t) {
  const sweep_lens *truth = stills->lenses;
  const tk_parameter *lens = &c->bundle.estimator.sensors->parameters[PARAMETER_INTRINSICS];
  double worst = 0;
  for (int k = 0; trusted && k < lens->size; k++) {
    if (lens->held_entries >> k & 1) continue;
    const double sigmas = (lens->values[k] - truth->intrinsics[k]) / lens->sigmas[k];
    worst = fmax(worst, fabs(sigmas));
    t->squares += sigmas * sigmas;
    t->count++;
  }
  const bool right = trusted && worst <= MAX_SIGMAS;
  const bool warned = c->findings.count > 0;
  t->lenses++;
  t->right += right;
  t->warned += warned;
  t->wrong_unwarned += !right && !warned;
  if (!print_all && right && !warned) return;
  printf("seed %llu: %s %.0f deg %dx%d, %d stills of %s: %s, %.1f sigmas off; findings:",
         (unsigned long long)stills->seed, lens_name(truth), lens_view_deg(truth), truth->width,
         truth->height, stills->count, stills->board.is_aprilgrid ? "a grid" : "a checkerboard",
         trusted ? "trusted" : "refused", worst);
  for (const tk_finding *f = c->findings.items; f < c->findings.items + c->findings.count; f++)
    printf(" %d (%.3g)", f->kind, f->numbers[0]);
  putchar('\n');
}

static bool run_lens(uint64_t seed, bool print_all, tally *t) {
  static tk_lens_calibrator calibrator;
  const sweep_stills stills = sweep_draw_stills(seed);
  const sweep_lens *lens = stills.lenses;
  tk_target_recording recording = {
      .rig = {1, {{.model = lens->model, .width = lens->width, .height = lens->height}}}};
  const bool ok = sweep_take_stills(&stills, &recording.target, recording.cameras);
  if (ok) {
    const tk_lens_settings settings = {.estimator.threads = 1, .lenses_are_unknown = true};
    score(&stills, &calibrator, lenses_calibrate(&settings, &recording, &calibrator), print_all, t);
    lens_calibrator_free(&calibrator);
  }
  target_recording_free(&recording);
  return ok;
}

int main(int argc, char **argv) {
  if (argc < 3) {
    fputs("Usage: lens_sweep FIRST_SEED COUNT [--all]\n", stderr);
    return 2;
  }
  const uint64_t first = strtoull(argv[1], NULL, 10);
  tally t = {0};
  for (uint64_t seed = first; seed < first + strtoull(argv[2], NULL, 10); seed++) {
    if (!run_lens(seed, argc > 3, &t)) return 2;
  }
  printf(
      "%d lenses: %d right, %d warned of, %d wrong without a warning; RMS of error over sigma "
      "%.2f\n",
      t.lenses, t.right, t.warned, t.wrong_unwarned, sqrt(t.squares / t.count));
  return t.wrong_unwarned > 0 || t.right < round(MIN_RIGHT_SHARE * t.lenses);
}
