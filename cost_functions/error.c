#include "cost_functions/error.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

void cts_describe_error(cts_error *error, cts_status status, const char *format, ...) {
  if (!error) return;
  error->status = status;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

cts_status cts_check_finite(const double *values, size_t count, const char *what,
                            cts_error *error) {
  CTS_TRY(cts_check_given(values, what, error));
  for (size_t i = 0; i < count; ++i) {
    if (isfinite(values[i])) continue;
    return CTS_INVALID(error, "%s holds %s at index %zu", what,
                       isnan(values[i]) ? "a NaN" : "an infinity", i);
  }
  return CTS_OK;
}

cts_status cts_check_positive(double value, const char *what, cts_error *error) {
  if (value > 0 && isnormal(value)) return CTS_OK;
  if (isnan(value)) return CTS_INVALID(error, "%s is NaN; it must be positive", what);
  return CTS_INVALID(error, "%s is %g; it must be positive and finite", what, value);
}

cts_status cts_check_quaternion(const double q[4], const char *what, cts_error *error) {
  CTS_TRY(cts_check_finite(q, 4, what, error));
  const double norm2 = q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3];
  if (norm2 < 1e-40)
    return CTS_INVALID(error, "%s is a zero quaternion, which is no rotation", what);
  if (norm2 > 1e40) return CTS_INVALID(error, "%s is a quaternion with a norm above 1e20", what);
  return CTS_OK;
}

cts_status cts_check_pose(const cts_pose *pose, const char *what, cts_error *error) {
  CTS_TRY(cts_check_given(pose, what, error));
  CTS_TRY(cts_check_quaternion(pose->q, what, error));
  return cts_check_finite(pose->p, 3, what, error);
}

cts_status cts_check_loss(cts_loss loss, cts_error *error) {
  if ((unsigned)loss.type > CTS_LOSS_CAUCHY) {
    return CTS_INVALID(error, "%d is no loss type", (int)loss.type);
  }
  if (loss.scale == 0 || (loss.scale >= 1e-20 && loss.scale <= 1e20)) return CTS_OK;
  return CTS_INVALID(error, "the loss's scale is %g; it must be from 1e-20 to 1e20", loss.scale);
}
