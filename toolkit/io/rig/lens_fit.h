/* A camera as another program can hold it. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_LENS_FIT_H
#define CTSPLINE_TOOLKIT_IO_RIG_LENS_FIT_H

#include "toolkit/data/rig.h"

/** The models that a program has. All have the equidistant one. */
typedef struct tk_lens_repertoire {
  unsigned models; /**< MODEL_BIT of each. */
  bool has_k3;     /**< In its radial-tangential model. */
} tk_lens_repertoire;

#define MODEL_BIT(model) (1U << (model))

typedef struct tk_held_camera {
  tk_camera camera; /**< Always with a size. */
  bool is_fitted;
  double error_px; /**< The fit's largest, in the image and within 90 degrees of the axis. */
  bool size_is_guessed;
} tk_held_camera;

/** The camera itself, if the program has its model. Otherwise the radial-tangential or equidistant
 *  lens that comes closest, with the same principal point and the same scale there. */
tk_held_camera camera_held_by(const tk_camera *camera, tk_lens_repertoire repertoire);

#endif
