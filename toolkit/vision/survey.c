#include "toolkit/vision/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/math/statistics.h"
#include "toolkit/vision/filters.h"
#include "toolkit/vision/quads.h"

enum {
  MAX_SIGHTINGS = 4000, /* More quads than this are a texture, and their pairs would take long. */
  ENOUGH_TAGS = 12,     /* In a grid. They settle its layout. */
  MIN_SQUARES = 6,      /* Inside a grid, without codes. Fewer may be windows or keys. */
  ALL_SIDES = 15,
  MIN_RANGE = 24, /* Of brightness, out of 255. */
  UNREAD = 2 * FAMILY_COUNT,
  KINDS /* 2 * family, plus 1 if mirrored; or UNREAD. */
};

/* Where a neighbour's centre may be, along a tag's axis and across it, in units of its side. */
#define MIN_PITCH 1.03
#define MAX_PITCH 2.05
#define MAX_UNREAD_PITCH 1.85 /* A checkerboard's black squares have 2. */
#define MAX_OFF_AXIS 0.2
#define MAX_AREA_RATIO 1.6

#define UNREAD_EVIDENCE 0.01 /* Of a square without a code, where a tag in a grid has 1. */

typedef struct sighting {
  tk_tag tag;
  int kind;
  tk_warp warp;   /* About its centre. */
  unsigned sides; /* A bit for each on which it has a neighbour. */
} sighting;

typedef struct scene {
  const tk_aprilgrid *grid;
  tk_tag_family families[FAMILY_COUNT];
  int count;
  sighting items[MAX_SIGHTINGS];

  /* Of the kind that was last paired up. */
  size_t pair_counts[2];
  double id_steps[2][MAX_SIGHTINGS];
  double pitches[2 * MAX_SIGHTINGS];
  double widths[MAX_SIGHTINGS];
} scene;

/* A short code matches by chance more easily, so that it must match better. */
static double surprise(const tk_tag_family *family, const tk_tag *tag) {
  const double doubt = fmax(1 - tag->correlation * tag->correlation, 0.02);
  return -0.5 * family->side * family->side * log(doubt) - log(family->count);
}

/* That of a correlation of 0.8 in tag36h11. */
#define MIN_SURPRISE 12.0

static sighting identify(const scene *s, const tk_image *image, tk_quad quad) {
  tag_sharpen_quad(image, s->grid->spacing, &quad);
  tk_quad mirrored = quad;
  memcpy(mirrored.corners[1], quad.corners[3], sizeof quad.corners[1]);
  memcpy(mirrored.corners[3], quad.corners[1], sizeof quad.corners[1]);
  sighting best = {.tag = {quad, .id = -1}, .kind = UNREAD};
  double most = MIN_SURPRISE;
  for (int kind = 0; kind < UNREAD; kind++) {
    const tk_tag_family *family = &s->families[kind / 2];
    const tk_tag tag = tag_identify(image, family, kind % 2 ? &mirrored : &quad);
    if (surprise(family, &tag) <= most) continue;
    most = surprise(family, &tag);
    best = (sighting){.tag = tag, .kind = kind};
  }
  return best;
}

/* The sighting that a quad repeats, or else the next free one; NULL if there is none. */
static sighting *place_for(scene *s, const tk_warp *warp) {
  for (int i = 0; i < s->count; i++) {
    double place[2];
    warp_invert(&s->items[i].warp, warp->pixel, place);
    const double ratio = warp_area(warp) / warp_area(&s->items[i].warp);
    if (hypot(place[0], place[1]) < MAX_OFF_AXIS && fmax(ratio, 1 / ratio) < MAX_AREA_RATIO) {
      return &s->items[i];
    }
  }
  return s->count < MAX_SIGHTINGS ? &s->items[s->count] : NULL;
}

static bool central_warp(const tk_quad *quad, tk_warp *warp) {
  if (!warp_of_quad(quad, warp)) return false;
  *warp = warp_moved(warp, 0.5, 0.5);
  return true;
}

static void add_quad(scene *s, const tk_image *image, const tk_quad *quad) {
  tk_warp warp;
  sighting *place = central_warp(quad, &warp) ? place_for(s, &warp) : NULL;
  const bool is_new = place == s->items + s->count;
  if (!place || (!is_new && place->kind != UNREAD)) return;
  sighting seen = identify(s, image, *quad);
  if (!central_warp(&seen.tag.quad, &seen.warp)) return;
  *place = seen;
  s->count += is_new;
}

/* Notes it if b is the next tag along one of a's axes. */
static void try_pair(scene *s, sighting *a, const sighting *b) {
  const double ratio = warp_area(&a->warp) / warp_area(&b->warp);
  double place[2];
  warp_invert(&a->warp, b->warp.pixel, place);
  for (int axis = 0; axis < 2 && fmax(ratio, 1 / ratio) < MAX_AREA_RATIO; axis++) {
    const double pitch = fabs(place[axis]);
    const double limit = a->kind == UNREAD ? MAX_UNREAD_PITCH : MAX_PITCH;
    if (!(pitch > MIN_PITCH && pitch < limit && fabs(place[1 - axis]) < MAX_OFF_AXIS)) continue;
    a->sides |= 1U << (place[axis] > 0 ? axis : axis + 2);
    if (place[axis] < 0 || s->pair_counts[axis] == MAX_SIGHTINGS) continue;
    s->pitches[s->pair_counts[0] + s->pair_counts[1]] = pitch;
    s->id_steps[axis][s->pair_counts[axis]++] = b->tag.id - a->tag.id;
  }
}

/* Returns how many of a kind have a neighbour of that kind. Squares without a code are common
 * in any scene, so they must have four. */
static int pair_up(scene *s, int kind) {
  s->pair_counts[0] = s->pair_counts[1] = 0;
  for (int a = 0; a < s->count; a++) s->items[a].sides = 0;
  for (int a = 0; a < s->count; a++) {
    for (int b = 0; b < s->count && s->items[a].kind == kind; b++) {
      if (s->items[b].kind == kind) try_pair(s, &s->items[a], &s->items[b]);
    }
  }
  int count = 0;
  for (int a = 0; a < s->count; a++) {
    if (kind == UNREAD && s->items[a].sides != ALL_SIDES) s->items[a].sides = 0;
    count += s->items[a].sides != 0;
  }
  return count;
}

/* The kind of tag that makes the largest grid. Returns its size. */
static int largest_grid(scene *s, int *kind) {
  int most = 0;
  for (int other = 0; other < UNREAD; other++) {
    const int count = pair_up(s, other);
    if (count > most) *kind = other;
    if (count > most) most = count;
  }
  return most;
}

static bool look(scene *s, const tk_image *image) {
  tk_pass passes[MAX_PASSES];
  const int count = quad_passes(image, passes);
  s->count = 0;
  int kind = 0;
  /* One more pass after there are enough tags completes the range of ids. */
  for (int i = 0, spare = 1; i < count && spare >= 0; i++) {
    tk_quads quads;
    if (!quads_find(image, &passes[i], &quads)) return false;
    for (int k = 0; k < quads.count; k++) add_quad(s, image, &quads.items[k]);
    free(quads.items);
    spare -= largest_grid(s, &kind) >= ENOUGH_TAGS;
  }
  return true;
}

/* Takes the sightings that have a neighbour as the evidence. */
static bool measure(scene *s, tk_survey *survey) {
  survey_free(survey);
  survey->least_id = -1;
  survey->tags = malloc(((size_t)s->count + 1) * sizeof *survey->tags);
  if (!survey->tags) return false;
  for (int i = 0; i < s->count; i++) {
    const tk_tag *tag = &s->items[i].tag;
    if (!s->items[i].sides) continue;
    if (survey->least_id < 0 || tag->id < survey->least_id) survey->least_id = tag->id;
    if (tag->id > survey->greatest_id) survey->greatest_id = tag->id;
    s->widths[survey->tag_count] = warp_width(&s->items[i].warp);
    survey->tags[survey->tag_count++] = *tag;
  }
  for (int axis = 0; axis < 2; axis++) {
    survey->id_steps[axis] = (int)quantile_of(s->id_steps[axis], s->pair_counts[axis], 0.5);
  }
  survey->spacing = quantile_of(s->pitches, s->pair_counts[0] + s->pair_counts[1], 0.5) - 1;
  survey->width_px = quantile_of(s->widths, (size_t)survey->tag_count, 0.5);
  return true;
}

static tk_cause compare_with_grid(const tk_aprilgrid *grid, int kind, const tk_survey *survey) {
  const int *steps = survey->id_steps;
  if (kind % 2) return CAUSE_MIRRORED;
  if (kind / 2 != (int)grid->family) return CAUSE_FAMILY;
  if ((steps[0] && steps[0] != 1) || steps[1] < 0) return CAUSE_ORDER;
  if (steps[1] && steps[1] != grid->columns) {
    return steps[1] == grid->rows ? CAUSE_SWAPPED : CAUSE_COLUMNS;
  }
  if (!grid_has_id(grid, survey->least_id) || !grid_has_id(grid, survey->greatest_id)) {
    return CAUSE_IDS;
  }
  if (survey->width_px < MIN_READABLE_TAG_PX) return CAUSE_TOO_SMALL;
  return fabs(survey->spacing - grid->spacing) > SPACING_TOLERANCE ? CAUSE_SPACING
                                                                   : CAUSE_POOR_CORNERS;
}

/* Leaves the survey as it is unless tags make a grid. */
static bool judge_tags(scene *s, tk_survey *survey) {
  int kind = 0;
  const int count = largest_grid(s, &kind);
  if (count == 0) return true;
  pair_up(s, kind);
  if (!measure(s, survey)) return false;
  survey->cause = compare_with_grid(s->grid, kind, survey);
  survey->family_name = family_names[kind / 2];
  survey->evidence = count;
  survey->is_certain = count >= ENOUGH_TAGS;
  return true;
}

static bool judge_squares(scene *s, tk_survey *survey) {
  const int squares = pair_up(s, UNREAD);
  for (int i = 0; squares < MIN_SQUARES && i < s->count; i++) {
    const sighting *seen = &s->items[i];
    s->items[i].sides =
        seen->kind == 2 * (int)s->grid->family && seen->tag.correlation >= CODE_CERTAIN;
  }
  if (!measure(s, survey)) return false;
  survey->evidence = UNREAD_EVIDENCE * survey->tag_count;
  if (squares >= MIN_SQUARES) {
    survey->cause = survey->width_px < MIN_READABLE_TAG_PX ? CAUSE_TOO_SMALL : CAUSE_UNREADABLE;
  } else if (survey->tag_count > 0) {
    survey->cause = CAUSE_LONE_TAGS;
  }
  return true;
}

static bool judge_negative(scene *s, const tk_image *image, tk_survey *survey) {
  tk_image negative;
  if (!image_shrink(image, 1, &negative)) return false;
  for (size_t i = 0; i < PIXEL_COUNT(image); i++) negative.pixels[i] ^= UINT8_MAX;
  const bool ok = look(s, &negative) && judge_tags(s, survey);
  image_free(&negative);
  if (survey->family_name) survey->cause = CAUSE_NEGATIVE;
  return ok;
}

static bool lacks_contrast(const tk_image *image) {
  uint8_t least = UINT8_MAX;
  uint8_t greatest = 0;
  for (size_t i = 0; i < PIXEL_COUNT(image); i++) {
    least = image->pixels[i] < least ? image->pixels[i] : least;
    greatest = image->pixels[i] > greatest ? image->pixels[i] : greatest;
  }
  return greatest - least < MIN_RANGE;
}

/* `family_name` is set once tags have been read. */
static bool judge(scene *s, const tk_image *image, tk_survey *survey) {
  if (!look(s, image) || !judge_tags(s, survey)) return false;
  if (survey->family_name) return true;
  if (!judge_squares(s, survey) || !judge_negative(s, image, survey)) return false;
  if (survey->family_name) return true;
  survey->family_name = find_newer_family(image);
  if (survey->family_name) {
    survey->cause = CAUSE_NEWER_FAMILY;
    survey->evidence = 1;
  } else if (survey->cause == CAUSE_NOTHING_SEEN && lacks_contrast(image)) {
    survey->cause = CAUSE_NO_CONTRAST;
    survey->evidence = -1; /* It is the cause only if it holds for every image. */
  }
  return true;
}

bool grid_survey(const tk_image *image, const tk_aprilgrid *grid, tk_survey *survey) {
  *survey = (tk_survey){0};
  scene *s = calloc(1, sizeof *s);
  if (!s) return false;
  s->grid = grid;
  bool ok = true;
  for (int i = 0; i < FAMILY_COUNT; i++) ok = ok && tag_family_create(i, &s->families[i]);
  ok = ok && judge(s, image, survey);
  for (int i = 0; i < FAMILY_COUNT; i++) tag_family_free(&s->families[i]);
  free(s);
  if (!ok) survey_free(survey);
  return ok;
}

void survey_free(tk_survey *survey) {
  free(survey->tags);
  *survey = (tk_survey){0};
}
