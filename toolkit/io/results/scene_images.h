/* The images of `ctspline simulate --images`, in EuRoC's layout. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_SCENE_IMAGES_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_SCENE_IMAGES_H

#include "toolkit/io/diagnostics.h"
#include "toolkit/simulation/scene.h"

#define EUROC_FOLDER "mav0"

/** Renders a camera's images on all cores, and shows its progress. They replace those of an earlier
 *  simulation. */
bool scene_write_images(const char *directory, const tk_scene *scene, int camera,
                        tk_diagnostics *d);

#endif
