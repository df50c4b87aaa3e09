/* Lenses, from the definitions in docs/cameras.md. */
#ifndef CTSPLINE_TESTS_SWEEP_LENS_H
#define CTSPLINE_TESTS_SWEEP_LENS_H

#include "tests/sweep/random.h"
#include "tests/sweep/rig.h"

int lens_intrinsic_count(cts_camera_model model);

const char *lens_name(const sweep_lens *lens);

/** For a point within lens_reach() of the axis. */
void lens_project(const sweep_lens *lens, sweep_vector point, double pixel[2]);

/** The angle from the axis that is imaged at a distance from the principal point, or else that of
 *  the edge of the image circle. */
double lens_angle_at(const sweep_lens *lens, double radius_px);

/** The largest angle from the axis that is in the image. */
double lens_reach(const sweep_lens *lens);

/** At the principal point [px/rad]. */
double lens_magnification(const sweep_lens *lens);

/** Any model and resolution, with a field of view that suits the model. */
sweep_lens lens_draw(sweep_random *random);

/** Across the image's width. */
double lens_view_deg(const sweep_lens *lens);

/** Any model that can have such a view, from 15 to 200 degrees. A radial-tangential one has no k3.
 */
sweep_lens lens_draw_for_view(sweep_random *random, double view_deg);

/** Another lens of the same make. */
sweep_lens lens_draw_twin(sweep_random *random, const sweep_lens *lens);

/** Changes the distortion to move the image's side outwards by about a share, at the same
 *  magnification. A pinhole has none and stays as it is. */
void lens_bend(sweep_lens *lens, double share);

#endif
