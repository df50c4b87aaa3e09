/* `ctspline ab` */
#ifndef CTSPLINE_CLI_AB_H
#define CTSPLINE_CLI_AB_H

#include "cli/command.h"

extern const cli_command ab_command;

#endif
