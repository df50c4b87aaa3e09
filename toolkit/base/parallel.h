/* Independent jobs, shared among threads. */
#ifndef CTSPLINE_TOOLKIT_BASE_PARALLEL_H
#define CTSPLINE_TOOLKIT_BASE_PARALLEL_H

#include "ctspline/base.h"

/** It may write only what belongs to its index. */
typedef bool tk_job(const void *context, size_t index, cts_error *error);

/** Runs the job for each index below `count`. If some fail, the error is that of the first,
 * whatever the number of threads, and later ones may or may not have run. */
bool parallel_for(int threads, size_t count, tk_job *job, const void *context, cts_error *error);

#endif
