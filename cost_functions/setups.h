/* Copies of a cts_setup: a residual's own, or one that the terms of many stacks share. */
#ifndef CTS_SETUPS_H
#define CTS_SETUPS_H

#include "cost_functions/arena.h"
#include "cost_functions/residual.h"

/* Copies a setup with all that it points to. */
cts_setup *cts_put_setup(arena *a, const cts_setup *from);

/* An equal setup that lasts until it is released, or NULL for lack of memory. A sensor has the same
 * in every segment of a uniform spline, and it is larger than a sample's own data, so a long
 * recording keeps it once. Any thread may call these two. */
const cts_setup *cts_share_setup(const cts_setup *setup);

/* Takes NULL. */
void cts_release_setup(const cts_setup *setup);

#endif
