/* Saying why a grid was not found, from a few of the images that lack it. */
#ifndef CTSPLINE_CLI_NO_GRID_H
#define CTSPLINE_CLI_NO_GRID_H

#include "toolkit/io/diagnostics.h"
#include "toolkit/vision/detector.h"

enum { SAMPLE_SIZE = 8 };

/** Images from all along a stream of unknown length. Starts zeroed. */
typedef struct cli_sample {
  size_t offered;
  unsigned halvings; /**< One in 2^halvings of those that are offered is kept. */
  size_t count;
  tk_image images[SAMPLE_SIZE];
  tk_image contradiction; /**< The first that showed the grid's ids in another order. */
} cli_sample;

/** If it keeps the image, it leaves a zeroed one. */
void sample_offer(cli_sample *sample, tk_view_outcome outcome, tk_image *image);

/** Words the likeliest cause, and what to do about it. Unless `picture_path` is NULL, it writes
 *  there what was seen. The sample must not be empty. */
bool sample_explain(const cli_sample *sample, const tk_aprilgrid *grid, const char *picture_path,
                    char reason[TK_MESSAGE_SIZE], tk_diagnostics *d);

void sample_free(cli_sample *sample);

#endif
