/* ctspline: continuous-time B-spline residuals for Ceres Solver. This header includes the whole
 * C API.
 *
 * Conventions, for every header:
 *  - Time is int64 nanoseconds; all else is in metres, seconds, radians and pixels.
 *  - T_a_b takes points from frame b to frame a. The trajectory is T_world_body.
 *  - Quaternions are Hamilton, stored x, y, z, w unless a cts_layout says otherwise. Their sign
 *    and norm never matter.
 *  - Matrices are row-major.
 *  - A zeroed option means its default. Zero a struct, then set fields by name.
 *  - Structs grow only at their end, by fields whose zero keeps the old behaviour, so such code
 *    builds with every later release. Sizes and offsets do change, as structs hold each other. That
 *    happens only with a new minor version, which has a new SONAME: recompile for it.
 *  - A call that can fail returns a cts_status and describes the failure in its last argument,
 *    which may be NULL. A failed call changes nothing, unless its comment says so.
 *  - The library never aborts, exits, prints or throws. Calls that take an object as const may run
 *    on it from several threads at once. Only stacks share mutable global state, under a lock.
 *  - Ceres is not as careful: if memory runs out inside it, it may leak or abort.
 */
#ifndef CTSPLINE_CTSPLINE_H
#define CTSPLINE_CTSPLINE_H

#include "ctspline/base.h"
#include "ctspline/camera.h"
#include "ctspline/cost.h"
#include "ctspline/problem.h"
#include "ctspline/residuals.h"
#include "ctspline/spline.h"
#include "ctspline/state.h"
#include "ctspline/storage.h"

#endif
