/* A cost's rows under no loss, and the points among them that their camera cannot see. */
#ifndef CTS_RAW_RESIDUALS_H
#define CTS_RAW_RESIDUALS_H

#include "cost_functions/error.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The rows that cts_cost_raw_residuals describes, for a cost that has been checked. */
size_t cts_count_raw_rows(const cts_cost *cost);
cts_status cts_write_raw_rows(const cts_cost *cost, double *rows, cts_error *error);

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
