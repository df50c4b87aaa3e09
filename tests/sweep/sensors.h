/* What each sensor records. Each function fills in its part of the recording and of the truth, and
 * leaves what it allocated there even if it fails. */
#ifndef CTSPLINE_TESTS_SWEEP_SENSORS_H
#define CTSPLINE_TESTS_SWEEP_SENSORS_H

#include "tests/sweep/rig.h"

/** A Unix time, as most recordings have. */
static inline int64_t stamp_of(double t_s) { return 1700000000000000000 + llround(t_s * 1e9); }

/** For the flaws whose size is a ratio. */
static inline double ratio_of(const sweep_description *description, sweep_flaw flaw) {
  return description->flaws[flaw] > 0 ? description->flaws[flaw] : 1;
}

bool record_imu(const sweep_description *description, sweep_recording *recording);

/** Needs the recording's target. */
bool record_camera(const sweep_description *description, int index, sweep_recording *recording);

#endif
