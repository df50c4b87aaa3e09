/* The spline object, and finding an instant on it. */
#ifndef CTS_API_SPLINE_H
#define CTS_API_SPLINE_H

#include "c_api/error.h"
#include "cost_functions/kernels.h"

/* A knot's blocks. A block of 7 is in `rotation`, and then `position` is NULL. */
typedef struct cts_knot {
  double *rotation;
  double *position;
} cts_knot;

struct cts_spline {
  const cts_kernels *kernels;
  int order;
  int64_t start_ns;
  int64_t spacing_ns;
  cts_layout layout;
  bool whole_poses; /* Each knot is one block of 7. */
  bool owns_knots;  /* Each is then one allocation, beginning with its rotation. */
  cts_knot *knots;
  size_t knot_count;
};

/* Checks that an instant is on the spline. `what` is the thing that has this time. */
cts_status cts_check_time(const cts_spline *spline, int64_t t_ns, const char *what,
                          cts_error *error);

/* The segment that holds an instant on the spline, which is also the index of its first knot. */
size_t cts_segment_at(const cts_spline *spline, int64_t t_ns);

int64_t cts_segment_start(const cts_spline *spline, size_t segment);

/* Sets up the sample of some parts at an instant on the spline, but for its knots' slots. `basis`
 * must hold cts_basis_rows(parts) rows. */
void cts_sample_at(const cts_spline *spline, int64_t t_ns, unsigned parts, double *basis,
                   cts_sample *sample);

#endif
