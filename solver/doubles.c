#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): the C library asks for it. */

#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "solver/system.h"

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* The first touch of small pages can cost as much as two iterations, so large arrays ask for huge
 * ones. A refusal costs only that time. */
double *cts_new_doubles(size_t count) {
  const size_t bytes = (count + CTS_TAIL_PADDING) * sizeof(double);
  const size_t alignment = bytes >= 2 * (size_t)HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  double *array = aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
#ifdef MADV_HUGEPAGE
  if (array && alignment == HUGE_PAGE) madvise(array, bytes, MADV_HUGEPAGE);
#endif
  return array;
}

double *cts_new_zeros(size_t count) {
  double *array = cts_new_doubles(count);
  if (array) memset(array, 0, (count + CTS_TAIL_PADDING) * sizeof *array);
  return array;
}
