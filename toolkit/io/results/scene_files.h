/* A simulated recording as files. */
#ifndef CTSPLINE_TOOLKIT_IO_RESULTS_SCENE_FILES_H
#define CTSPLINE_TOOLKIT_IO_RESULTS_SCENE_FILES_H

#include "toolkit/io/diagnostics.h"
#include "toolkit/simulation/scene.h"

/** It replaces an earlier simulation, but no other recording. */
bool scene_write_files(const char *directory, const tk_scene *scene, tk_diagnostics *d);

/** NULL after the last. */
const char *scene_file_name(const tk_scene *scene, size_t index);

#endif
