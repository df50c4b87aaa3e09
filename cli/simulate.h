/* `ctspline simulate` */
#ifndef CTSPLINE_CLI_SIMULATE_H
#define CTSPLINE_CLI_SIMULATE_H

#include "cli/command.h"

extern const cli_command simulate_command;

#endif
