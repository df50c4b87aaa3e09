/* A stream of jobs that are worked on by several threads, and finished in order by the caller's.
 * Only a few are under way at once, so a long stream takes no more memory than a short one. */
#ifndef CTSPLINE_TOOLKIT_BASE_PIPELINE_H
#define CTSPLINE_TOOLKIT_BASE_PIPELINE_H

#include <stddef.h>

typedef struct tk_stages {
  size_t job_size;
  void (*work)(void *job);                  /**< On any thread. It may write only to its job. */
  void (*finish)(void *job, void *context); /**< On the caller's thread, for every job in turn. */
  void *context;
} tk_stages;

typedef struct tk_pipeline tk_pipeline;

/** `threads` is 0 for one on each core. NULL when out of memory. */
tk_pipeline *pipeline_create(int threads, const tk_stages *stages);

/** Takes a copy of the job. May first wait for an earlier one, and finish it. */
void pipeline_submit(tk_pipeline *pipeline, const void *job);

/** Finishes the remaining jobs, and frees the pipeline, which may be NULL. */
void pipeline_close(tk_pipeline *pipeline);

#endif
