#include "cli/no_grid.h"

#include <string.h>

#include "toolkit/io/image/image_file.h"
#include "toolkit/io/progress.h"
#include "toolkit/vision/picture.h"

void sample_offer(cli_sample *sample, tk_view_outcome outcome, tk_image *image) {
  tk_image *place = &sample->contradiction;
  if (outcome != VIEW_OTHER_LAYOUT || place->pixels) {
    if (sample->offered++ % ((size_t)1 << sample->halvings)) return;
    if (sample->count == SAMPLE_SIZE) {
      for (size_t i = 0; i < SAMPLE_SIZE; i += 2) {
        sample->images[i / 2] = sample->images[i];
        image_free(&sample->images[i + 1]);
      }
      sample->count /= 2;
      sample->halvings++;
    }
    place = &sample->images[sample->count++];
  }
  *place = *image;
  *image = (tk_image){0};
}

void sample_free(cli_sample *sample) {
  for (size_t i = 0; i < sample->count; i++) image_free(&sample->images[i]);
  image_free(&sample->contradiction);
  *sample = (cli_sample){0};
}

#define SAY(...) snprintf(text, TK_MESSAGE_SIZE, __VA_ARGS__)

static int word(const tk_survey *s, const tk_aprilgrid *grid, char text[TK_MESSAGE_SIZE]) {
  switch (s->cause) {
    case CAUSE_TOO_SMALL:
      return SAY(
          "the tags are too small, at about %.0f px, where %.0f are needed; move closer, or "
          "print larger tags",
          s->width_px, MIN_READABLE_TAG_PX);
    case CAUSE_UNREADABLE:
      return SAY(
          "there is a grid of dark squares of about %.0f px, but their codes cannot be "
          "read; they are blurred, or are not AprilTags (ArUco markers, say)",
          s->width_px);
    case CAUSE_NEWER_FAMILY:
      return SAY(
          "the tags are of the family %s, which has no corners to calibrate on; print a "
          "grid with 'ctspline target'",
          s->family_name);
    case CAUSE_FAMILY:
      return SAY("the tags are of the family %s, not %s; set tagFamily to %s in the target's file",
                 s->family_name, family_names[grid->family], s->family_name);
    case CAUSE_SWAPPED:
      return SAY(
          "rows and columns are swapped; set tagCols to %d and tagRows to %d in the "
          "target's file",
          grid->rows, grid->columns);
    case CAUSE_COLUMNS:
      return SAY("the board has %d columns of tags, but the target's tagCols is %d", s->id_steps[1],
                 grid->columns);
    case CAUSE_ORDER:
      return SAY(
          "the ids change by %d from a tag to the one on its right and by %d to the one "
          "above, where an AprilGrid's change by 1 and %d; print one with 'ctspline target'",
          s->id_steps[0], s->id_steps[1], grid->columns);
    case CAUSE_IDS:
      return SAY(
          "the tags seen have the ids %d to %d, but the target's are %d to %d; set "
          "tagFirstId in its file to the board's lowest id",
          s->least_id, s->greatest_id, grid->first_id,
          grid->first_id + grid->columns * grid->rows - 1);
    case CAUSE_SPACING:
      return SAY(
          "the gaps between the tags are %.2f of their size, but the target's tagSpacing, "
          "which is that share, is %g",
          s->spacing, grid->spacing);
    case CAUSE_NOTHING_SEEN:
      return SAY(
          "nothing like an AprilTag is seen; is the board in view, in focus, and near enough? A "
          "checkerboard needs a table of its corners");
    case CAUSE_NO_CONTRAST:
      return SAY(
          "the images are nearly of one brightness; check the exposure, the lens cap and the "
          "topic");
    case CAUSE_LONE_TAGS:
      return SAY(
          "there are tags, but never two side by side; move back until more of the board is in "
          "view");
    case CAUSE_NEGATIVE:
      return SAY("the tags are white on black; invert the images");
    case CAUSE_MIRRORED:
      return SAY(
          "the tags are mirrored; turn off the camera's flip, or film the board and not a "
          "reflection");
    case CAUSE_POOR_CORNERS:
      return SAY(
          "the tags are the target's, but their corners are too blurred or too hidden to locate; "
          "check the focus, and shorten the exposure");
  }
  return 0;
}

/* Finds the survey with the most evidence, and its image. */
static bool survey_sample(const cli_sample *sample, const tk_aprilgrid *grid, tk_survey *best,
                          const tk_image **best_image) {
  for (size_t i = 0; i <= sample->count && !best->is_certain; i++) {
    const tk_image *image = i == 0 ? &sample->contradiction : &sample->images[i - 1];
    if (!image->pixels) continue;
    progress_bar("Looking for the cause", i, sample->count, "images");
    tk_survey survey;
    if (!grid_survey(image, grid, &survey)) return false;
    if (*best_image && survey.evidence <= best->evidence) {
      survey_free(&survey);
      continue;
    }
    survey_free(best);
    *best = survey;
    *best_image = image;
  }
  progress_clear();
  return true;
}

bool sample_explain(const cli_sample *sample, const tk_aprilgrid *grid, const char *picture_path,
                    char reason[TK_MESSAGE_SIZE], tk_diagnostics *d) {
  tk_survey survey = {0};
  const tk_image *image = NULL;
  tk_colour_image picture = {0};
  bool ok = survey_sample(sample, grid, &survey, &image) || FAIL_MEMORY(d);
  const int length = word(&survey, grid, reason);
  if (ok && picture_path) {
    ok = (picture_of_survey(image, &survey, &picture) || FAIL_MEMORY(d)) &&
         colour_image_write(picture_path, &picture, d);
    snprintf(reason + length, (size_t)(TK_MESSAGE_SIZE - length), ". %s shows what was seen",
             picture_path);
  }
  colour_image_free(&picture);
  survey_free(&survey);
  return ok;
}
