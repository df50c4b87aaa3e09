/* `ctspline fuse`: poses, an IMU and wheel odometry become one trajectory. */
#ifndef CTSPLINE_CLI_FUSE_FUSE_H
#define CTSPLINE_CLI_FUSE_FUSE_H

#include "cli/command.h"

extern const cli_command fuse_command;

#endif
