#include "cli/estimating.h"

#include <limits.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "toolkit/io/progress.h"

/* Each of Ceres' iterations allocates its Cholesky factor anew. Left to itself, glibc returns so
 * large a block to the system, and faulting it in again takes up to a tenth of the solve. */
static void keep_freed_memory(bool keep) {
  static bool keeps;
  if (keep == keeps) return;
  keeps = keep;
#ifdef __GLIBC__
  enum { USUAL_MMAP_MAX = 65536, USUAL_TRIM_THRESHOLD = 128 * 1024 };
  mallopt(M_MMAP_MAX, keep ? 0 : USUAL_MMAP_MAX);
  mallopt(M_TRIM_THRESHOLD, keep ? INT_MAX : USUAL_TRIM_THRESHOLD);
  if (!keep) malloc_trim(0);
#endif
}

void watch_estimator(tk_phase phase, const cts_progress *progress) {
  keep_freed_memory(phase == PHASE_SOLVING_IN_CERES);
  if (progress) {
    progress_show("solving: iteration %d, cost %.6g", progress->iteration, progress->cost);
  } else if (phase == PHASE_STARTING) {
    progress_show("finding a start");
  } else {
    progress_clear();
  }
}
