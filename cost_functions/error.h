/* Reporting failures, and the checks that many calls share. */
#ifndef CTS_ERROR_H
#define CTS_ERROR_H

#include "ctspline/cost.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Returns from the calling function unless `call` gives CTS_OK. */
#define CTS_TRY(call)                            \
  do {                                           \
    const cts_status try_status = (call);        \
    if (try_status != CTS_OK) return try_status; \
  } while (0)

/* Fills in the error, unless it is NULL. */
void cts_describe_error(cts_error *error, cts_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same as an expression whose value is the status, in plain sight of static analysis. */
#define CTS_FAIL(error, status, ...) \
  (cts_describe_error(error, status, __VA_ARGS__), (cts_status)(status))
#define CTS_INVALID(error, ...) CTS_FAIL(error, CTS_INVALID_ARGUMENT, __VA_ARGS__)
#define CTS_NO_MEMORY(error) CTS_FAIL(error, CTS_OUT_OF_MEMORY, "out of memory")

/* Each check names its subject `what` in the message. */

static inline cts_status cts_check_given(const void *pointer, const char *what, cts_error *error) {
  return pointer ? CTS_OK : CTS_INVALID(error, "%s is NULL", what);
}

cts_status cts_check_finite(const double *values, size_t count, const char *what, cts_error *error);
cts_status cts_check_positive(double value, const char *what, cts_error *error);
cts_status cts_check_quaternion(const double q[4], const char *what, cts_error *error);
cts_status cts_check_pose(const cts_pose *pose, const char *what, cts_error *error);
cts_status cts_check_loss(cts_loss loss, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
