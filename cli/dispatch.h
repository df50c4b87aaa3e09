/* From a command line to a subcommand, and from its outcome to an exit status. */
#ifndef CTSPLINE_CLI_DISPATCH_H
#define CTSPLINE_CLI_DISPATCH_H

#include "toolkit/io/diagnostics.h"

/** Takes main's arguments. */
tk_status dispatch(int argc, char *const *argv);

#endif
