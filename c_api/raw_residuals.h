/* What the rest of the library asks of a cost's raw residuals. */
#ifndef CTS_RAW_RESIDUALS_H
#define CTS_RAW_RESIDUALS_H

#include "c_api/error.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sets `count` to the number of a cost's points that cts_cost_raw_residuals makes infinite. It
 * evaluates only what holds a camera, and allocates nothing. */
cts_status cts_count_outside(const cts_cost *cost, size_t *count, cts_error *error);

/* Sets the flag of each of a frame's corners that is outside the valid region now. Where the frame
 * has no finite result, it may leave flags as they are. */
void cts_flag_outside(const cts_cost *frame, bool *flags);

#ifdef __cplusplus
}
#endif

#endif
