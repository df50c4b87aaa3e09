/* Basalt's calibration JSON. */
#ifndef CTSPLINE_CLI_FORMATS_BASALT_H
#define CTSPLINE_CLI_FORMATS_BASALT_H

#include "core/diagnostics.h"
#include "formats/rig.h"

bool basalt_read(const char *path, cli_rig *rig, cli_diagnostics *d);

/** NULL when out of memory, or if Basalt lacks a camera's model. Basalt has one time offset: it
 *  gets the first camera's. */
json_t *basalt_json_of_rig(const cli_rig *rig);

#endif
