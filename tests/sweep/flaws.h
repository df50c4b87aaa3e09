/* Which flaws a seed has, and how large they are. */
#ifndef CTSPLINE_TESTS_SWEEP_FLAWS_H
#define CTSPLINE_TESTS_SWEEP_FLAWS_H

#include "tests/sweep/rig.h"

/** Before the rig is drawn, since some flaws need a certain kind of rig. */
void flaws_draw(uint64_t seed, double flaws[SWEEP_FLAWS]);

/** After it: draws the shapes, and limits the sizes to what this rig can have. */
void flaws_fit_to_rig(sweep_description *description);

/** Such as "clock drift -120 ppm". */
void flaw_describe(sweep_flaw flaw, double size, char *text, size_t text_size);

#endif
