/* `ctspline calibrate` */
#ifndef CTSPLINE_CLI_CALIBRATE_CALIBRATE_H
#define CTSPLINE_CLI_CALIBRATE_CALIBRATE_H

#include "cli/command.h"

extern const cli_command calibrate_command;

#endif
