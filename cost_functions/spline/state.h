/* A trajectory's state in plain numbers, for code outside the kernels. */
#ifndef CTS_SPLINE_STATE_H
#define CTS_SPLINE_STATE_H

#include "cost_functions/spline/motion.h"

/* Writes some parts, and the identity or zero for the others. Returns whether all is finite. */
bool CTS_KERNEL(cts_store_state)(const cts_motion *motion, unsigned parts, cts_state *state);

#endif
