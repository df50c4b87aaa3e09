/* The spline object, and its time line. */
#ifndef CTS_API_SPLINE_H
#define CTS_API_SPLINE_H

#include "cost_functions/error.h"
#include "cost_functions/kernels.h"

/* A knot's blocks; NULL for one that it lacks. A block of 7 is in `rotation`. */
typedef struct cts_knot {
  double *rotation;
  double *position;
} cts_knot;

struct cts_spline {
  const cts_kernels *kernels;
  cts_kind kind;
  int order;
  int rotation_size; /* 4; 3 for a rotation vector; or 0. */
  int position_size;
  cts_layout layout;
  bool whole_poses; /* Each knot is one block of 7. */
  bool owns_knots;  /* Each is then one allocation, which begins with its first block. */
  bool approximate_jacobian;

  int64_t start_ns;
  int64_t spacing_ns;
  int64_t *times_ns; /* In place of those two, or NULL. */

  cts_knot *knots;
  size_t knot_count;
  size_t capacity; /* Of knots; times_ns has room for `order` more. */
};

/* The parts of a state that the spline's kind has. */
unsigned cts_parts_of(const cts_spline *spline);

/* Checks that it has these. `what` is the thing that reads them. */
cts_status cts_check_parts(const cts_spline *spline, unsigned parts, const char *what,
                           cts_error *error);

bool cts_spline_holds(const cts_spline *spline, int64_t t_ns);

/* Checks that an instant is on the spline. `what` is the thing that has this time. */
cts_status cts_check_time(const cts_spline *spline, int64_t t_ns, const char *what,
                          cts_error *error);

/* Checks that times from first_ns to last_ns, and any distance between them, fit an int64. */
cts_status cts_check_reach(double first_ns, double last_ns, cts_error *error);

/* The segment that holds an instant on the spline, which is also the index of its first knot. */
size_t cts_segment_at(const cts_spline *spline, int64_t t_ns);

int64_t cts_segment_start(const cts_spline *spline, size_t segment);

/* A knot of the spline's own, at the identity; both pointers are NULL for lack of memory. */
cts_knot cts_allocate_knot(const cts_spline *spline);

static inline double *cts_first_block(cts_knot knot) {
  return knot.rotation ? knot.rotation : knot.position;
}

/* Of the rotation vectors for a quaternion, the one nearest `near`. */
void cts_unwrap(const double q[4], const double near[3], double vector[3]);

#endif
