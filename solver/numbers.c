#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): the C library asks for it. */

#include "solver/numbers.h"

#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* The first touch of small pages can cost as much as two iterations, so large arrays ask for huge
 * ones. A refusal costs only that time. */
double *cts_new_unwritten_numbers(size_t count) {
  const size_t bytes = (count + CTS_SPARE_NUMBERS) * sizeof(double);
  const size_t alignment = bytes >= 2 * (size_t)HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  double *numbers = aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
#ifdef MADV_HUGEPAGE
  if (numbers && alignment == HUGE_PAGE) madvise(numbers, bytes, MADV_HUGEPAGE);
#endif
  return numbers;
}

double *cts_new_numbers(size_t count) {
  double *numbers = cts_new_unwritten_numbers(count);
  if (numbers) memset(numbers, 0, (count + CTS_SPARE_NUMBERS) * sizeof *numbers);
  return numbers;
}
