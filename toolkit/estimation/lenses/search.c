/* A lens from no guess. A scan over focal lengths starts an equidistant lens, which can follow any
 * other closely. That places the stills, and the stills start the model that is asked for. */
#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/base/error.h"
#include "toolkit/base/parallel.h"
#include "toolkit/estimation/lenses/steps.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/noise.h"
#include "toolkit/math/statistics.h"

enum {
  SCANNED_STILLS = 8,
  SCANNED_CORNERS = 20,
  SEARCHED_STILLS = 48,
  FOCAL_STEPS = 16,
  SCANNED_LENSES = 2 * FOCAL_STEPS
};

/* The scan's focal lengths, in image diagonals: for 380 degrees across the diagonal, down to 5. */
#define SHORTEST_FOCAL 0.15
#define FOCAL_RATIO 1.34

/* Another model is clearly better if it takes off a tenth of the RMS error, which chance cannot. */
#define CLEARLY_BETTER_RATIO 0.81
#define CLEARLY_BETTER_GAIN 50.0
#define FAR_BETTER_RATIO 0.25
#define AS_GOOD_RATIO 1.05

/* As chi-squares: one minimum is as good as another within the first, and ruled out by the second.
 */
#define TIED_GAIN 9.0
#define RULED_OUT_GAIN 25.0

/* Between them they follow every lens. Those that more programs have come first. */
enum { EQUIDISTANT_RIVAL = 1 };
static const cts_camera_model rivals[] = {CTS_CAMERA_RADTAN, CTS_CAMERA_EQUIDISTANT,
                                          CTS_CAMERA_DOUBLE_SPHERE, CTS_CAMERA_OMNI_RADTAN,
                                          CTS_CAMERA_RATIONAL};

/* Where the image's size is unknown, the corners' extent stands in for it. */
static tk_camera centred(const tk_camera *camera, const tk_frame_series *series) {
  tk_camera lens = *camera;
  memset(lens.intrinsics, 0, sizeof lens.intrinsics);
  for (int k = 0; k < 2; k++) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < series->corner_count; i++) {
      low = fmin(low, series->corners[i].pixel[k]);
      high = fmax(high, series->corners[i].pixel[k]);
    }
    const int side = k ? camera->height : camera->width;
    lens.intrinsics[2 + k] = side ? (side - 1) / 2.0 : (low + high) / 2;
  }
  return lens;
}

/* Some corners from all over a frame. Steps of the golden ratio fall in line with no grid. */
static tk_frame frame_thin(const tk_frame *frame, size_t most, cts_corner *corners) {
  if (frame->corner_count < 2 * most) return *frame;
  for (size_t i = 0; i < most; i++)
    corners[i] =
        frame->corners[(size_t)(fmod(GOLDEN_SHARE * (double)i, 1) * (double)frame->corner_count)];
  return (tk_frame){frame->t_ns, corners, most};
}

typedef struct scanning {
  tk_camera centred;
  tk_stills stills;
  tk_lens_fit *fits;
  double *scores;
} scanning;

/* Each focal length is tried as a fisheye and as a pinhole, whose coefficients are the tangent's.
 */
static bool try_lens(const void *context, size_t index, cts_error *error) {
  static const double tangent[] = {1.0 / 3, 2.0 / 15, 17.0 / 315, 62.0 / 2835};
  const scanning *job = context;
  tk_camera lens = job->centred;
  lens.model = CTS_CAMERA_EQUIDISTANT;
  lens.intrinsics[0] = lens.intrinsics[1] =
      SHORTEST_FOCAL * camera_diagonal(&lens) * pow(FOCAL_RATIO, (double)(index % FOCAL_STEPS));
  if (index >= FOCAL_STEPS) memcpy(lens.intrinsics + FIRST_OWN_INTRINSIC, tangent, sizeof tangent);
  double misfits[SCANNED_STILLS];
  job->scores[index] = 0;
  for (size_t i = 0; i < job->stills.count; i++) {
    cts_corner corners[SCANNED_CORNERS];
    const tk_frame few = frame_thin(job->stills.items[i].frames[0], SCANNED_CORNERS, corners);
    tk_frame_pose pose;
    if (!frame_pose_find(&lens, &few, &pose)) return out_of_memory(error);
    misfits[i] = pose.misfit;
    job->scores[index] += log(fmin(fmax(pose.misfit, 1e-9), 1));
  }
  job->fits[index] = (tk_lens_fit){lens, .misfit = quantile_of(misfits, job->stills.count, 0.5)};
  return true;
}

bool lens_scan(const tk_lens_task *task, const tk_camera *camera, tk_lens_fit *best) {
  tk_lens_fit fits[SCANNED_LENSES];
  double scores[SCANNED_LENSES];
  scanning job = {centred(camera, task->series), .fits = fits, scores};
  cts_error error;
  const bool ok = stills_choose(task, SCANNED_STILLS, &job.stills) &&
                  (parallel_for(task->threads, SCANNED_LENSES, try_lens, &job, &error) ||
                   NO_MEMORY(task->findings));
  free(job.stills.items);
  if (!ok) return false;
  size_t least = 0;
  for (size_t i = 0; i < SCANNED_LENSES; i++) {
    if (scores[i] < scores[least]) least = i;
  }
  *best = fits[least];
  return true;
}

static bool create(const tk_lens_task *task, const tk_camera *camera, tk_stills stills,
                   tk_bundle *bundle) {
  tk_estimator_settings settings = {.isa = task->settings->isa, .threads = 1};
  tk_camera alone = *camera;
  alone.T_imu_cam = (cts_pose){.q[3] = 1};
  return bundle_create(bundle, &settings, &alone, &task->source, 1, stills);
}

/* Frees more of the equidistant lens in each pass, and places the stills anew before it: some have
 * fitted no pose so far, or have leant the wrong way. */
static bool find_general_lens(const tk_lens_task *task, const tk_stills *chosen, tk_camera *lens,
                              tk_stills *placed, double *noise_px, double *inflation) {
  enum { CENTRE = 3 << 2, K2 = 1 << 5, K3_K4 = 3 << 6 };
  static const uint32_t held[] = {CENTRE | K2 | K3_K4, K3_K4, 0};
  tk_bundle *bundle = malloc(sizeof *bundle);
  bool ok = bundle || NO_MEMORY(task->findings);
  for (size_t pass = 0; ok; pass++) {
    free(placed->items);
    const bool has_centre = pass > 0 && !(held[pass - 1] & CENTRE);
    ok = stills_place(task, lens, chosen, has_centre ? FRAME_POSE_MAX_MISFIT : ROUGH_MAX_MISFIT,
                      placed);
    if (!ok || pass == COUNT_OF(held)) break;
    ok = create(task, lens, *placed, bundle);
    bundle_lens(bundle, 0)->held_entries = held[pass];
    ok = ok && bundle_adjust(bundle) && (held[pass] || bundle_find_inflation(bundle, inflation));
    findings_append(task->findings, &bundle->estimator.findings);
    if (ok) {
      *lens = bundle_camera(bundle, 0);
      *noise_px = bundle->estimator.sensors->channels->sigma;
    }
    bundle_free(bundle);
  }
  free(bundle);
  return ok;
}

typedef struct fitting {
  const tk_lens_task *task;
  tk_camera general;
  tk_stills stills;
  double noise_px;
  cts_camera_model model;
  /* Two for each of the model's starts, and then for each rival: a minimum, and the valley's floor.
   */
  tk_lens_fit *fits;
} fitting;

static bool adjust(const fitting *job, tk_bundle *bundle, tk_lens_fit *fit) {
  if (!bundle_fit_lenses(bundle) || !bundle_adjust(bundle) ||
      !estimator_find_sigmas(&bundle->estimator))
    return false;
  *fit = (tk_lens_fit){bundle_camera(bundle, 0), .misfit = bundle_misfit(bundle, 0, job->noise_px)};
  fit->noise_px = bundle->estimator.sensors->channels->sigma;
  memcpy(fit->sigmas, bundle_lens(bundle, 0)->sigmas, sizeof fit->sigmas);
  return true;
}

/* A start from which the solve fails just has no fit. */
static bool fit_from_start(const void *context, size_t index, cts_error *error) {
  const fitting *job = context;
  const int rival = (int)index - lens_start_count(job->model);
  const cts_camera_model model = rival < 0 ? job->model : rivals[rival];
  tk_lens_fit *fits = job->fits + 2 * index;
  fits[0] = fits[1] = (tk_lens_fit){.misfit = INFINITY};
  if (rival >= 0 && model == job->model) return true;
  const tk_camera start = lens_start(model, rival < 0 ? (int)index : 0, &job->general);
  tk_bundle *bundle = malloc(sizeof *bundle);
  if (!bundle) return out_of_memory(error);
  bool ok = create(job->task, &start, job->stills, bundle);
  if (ok && lens_start_count(model) > 1) {
    bundle_lens(bundle, 0)->held_entries = 1U << FIRST_OWN_INTRINSIC;
    ok = adjust(job, bundle, &fits[1]);
    bundle_lens(bundle, 0)->held_entries = 0;
  }
  const bool is_needed = rival < 0 || lens_start_count(model) == 1;
  if (!is_needed) fits[0] = fits[1];
  ok = ok && (!is_needed || adjust(job, bundle, &fits[0]));
  const bool ran_out = !ok && bundle->estimator.findings.items->kind == FOUND_NO_MEMORY;
  bundle_free(bundle);
  free(bundle);
  return !ran_out || out_of_memory(error);
}

/* Of minima that the corners cannot tell apart, that of the earliest start, as other programs find.
 */
static const tk_lens_fit *best_of(const tk_lens_fit *fits, int count, double inflation) {
  const tk_lens_fit *best = fits;
  for (const tk_lens_fit *fit = fits; fit < fits + count; fit++) {
    if (fit->misfit < best->misfit) best = fit;
  }
  for (const tk_lens_fit *fit = fits; fit < best; fit += 2) {
    if (fit->misfit <= best->misfit + TIED_GAIN * inflation) return fit;
  }
  return best;
}

static tk_found_lens describe(const tk_lens_fit *best, const tk_lens_fit *fits, int count,
                              double inflation) {
  tk_found_lens found = {0};
  for (int k = 0; k < CTS_MAX_INTRINSICS; k++) {
    found.intrinsics[k] = best->camera.intrinsics[k];
    found.sigmas[k] = sqrt(inflation) * best->sigmas[k];
    for (const tk_lens_fit *fit = fits; fit < fits + count; fit++) {
      const double excess = (fit->misfit - best->misfit) / inflation;
      if (!(excess < RULED_OUT_GAIN)) continue;
      const double change = fabs(fit->camera.intrinsics[k] - found.intrinsics[k]);
      found.sigmas_of_others[k] = fmax(found.sigmas_of_others[k], change / sqrt(fmax(excess, 1)));
    }
  }
  return found;
}

/* Names a rival that is clearly better, and returns its misfit over the model's own; or else 1. */
static double name_better_model(const fitting *job, const tk_lens_fit *own) {
  const tk_lens_fit *others = job->fits + 2 * lens_start_count(job->model);
  double least = INFINITY;
  for (size_t i = 0; i < COUNT_OF(rivals); i++) least = fmin(least, others[2 * i].misfit);
  if (!(least < CLEARLY_BETTER_RATIO * own->misfit && least < own->misfit - CLEARLY_BETTER_GAIN))
    return 1;
  size_t best = 0;
  while (others[2 * best].misfit > AS_GOOD_RATIO * least) best++;
  const double ratio = others[2 * best].misfit / own->misfit;
  WARN(job->task->findings, FOUND_BETTER_MODEL, job->task->source, {rivals[best], 1 - sqrt(ratio)});
  return ratio;
}

/* A model's sigmas suppose that it holds also where no corner was seen. */
static double edge_doubt_of(const fitting *job, const tk_lens_fit *own, double inflation) {
  const tk_lens_fit *equidistant =
      job->fits + 2 * (lens_start_count(job->model) + EQUIDISTANT_RIVAL);
  if (!(equidistant->misfit < own->misfit - TIED_GAIN * inflation)) return 0;
  return lens_disagreement(&own->camera, &equidistant->camera);
}

bool lens_search(const tk_lens_task *task, const tk_camera *camera, const tk_camera *scanned,
                 tk_found_lens *found) {
  tk_lens_fit all[2 * (MAX_LENS_STARTS + COUNT_OF(rivals))];
  double inflation = 1;
  fitting job = {task, *scanned, .model = camera->model, .fits = all};
  const int starts = lens_start_count(camera->model);
  tk_stills chosen;
  cts_error error;
  const bool ok =
      stills_choose(task, SEARCHED_STILLS, &chosen) &&
      find_general_lens(task, &chosen, &job.general, &job.stills, &job.noise_px, &inflation) &&
      (parallel_for(task->threads, (size_t)starts + COUNT_OF(rivals), fit_from_start, &job,
                    &error) ||
       NO_MEMORY(task->findings));
  free(chosen.items);
  free(job.stills.items);
  if (!ok) return false;
  const tk_lens_fit *best = best_of(all, 2 * starts, inflation);
  const double ratio = name_better_model(&job, best);
  if (!isfinite(best->misfit)) return GIVE_UP(task->findings, FOUND_MODEL_UNSUITED, task->source);
  *found = describe(best, all, 2 * starts, inflation);
  double magnification[2];
  camera_magnification(&best->camera, magnification);
  if (ratio < FAR_BETTER_RATIO) found->misfit_rad = best->noise_px / magnification[0];
  found->edge_doubt_px = edge_doubt_of(&job, best, inflation);
  if (ratio == 1 && found->edge_doubt_px > DOUBTFUL_EDGE_ERROR * camera_diagonal(&best->camera)) {
    WARN(task->findings, FOUND_EDGES_IN_DOUBT, task->source,
         {lens_coverage(&best->camera, task->series), found->edge_doubt_px});
  }
  return true;
}
