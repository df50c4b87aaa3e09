/* The catalog of the library's residuals, which `ctspline ab`, the tests and the benchmarks walk.
 */
#ifndef CTSPLINE_TOOLKIT_CATALOG_CATALOG_H
#define CTSPLINE_TOOLKIT_CATALOG_CATALOG_H

#include "toolkit/catalog/testbed.h"

typedef struct catalog_entry {
  const char *name;
  /** Makes the cost of a made-up measurement at an instant on the testbed's spline. If the testbed
   *  has a problem, it adds the measurement to that instead, and leaves `cost` alone. */
  cts_status (*make)(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error);
  /** A bit for each cts_kind that it runs on. A test shows that the library refuses the others. */
  unsigned kinds;
} catalog_entry;

/** Ends with a NULL name. */
extern const catalog_entry catalog_entries[];

/** NULL if no entry has this name. */
const catalog_entry *catalog_find(const char *name);

static inline bool catalog_runs_on(const catalog_entry *entry, cts_kind kind) {
  return (entry->kinds >> kind & 1) != 0;
}

/** Random points in front of the testbed's camera, with pixels a few sigmas from their own. */
cts_status make_corners(testbed *bed, int64_t t_ns, size_t count, cts_corner *corners,
                        cts_error *error);

#endif
