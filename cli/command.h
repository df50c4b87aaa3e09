/* A subcommand. To add one, define a cli_command and list it in dispatch.c. */
#ifndef CTSPLINE_CLI_COMMAND_H
#define CTSPLINE_CLI_COMMAND_H

#include "toolkit/io/options.h"

typedef struct cli_command {
  const char *name;
  const char *summary;     /**< One line, for the list of subcommands. */
  const char *description; /**< A paragraph, for its own help. */
  const tk_option *options;
  const void *defaults; /**< The settings that `options` describes, before any is read. */
  size_t settings_size;

  /** Under --json, `json` is an object to add the result to, and nothing may go to stdout; the
   *  dispatcher adds "warnings", and "error" on failure. Otherwise it is NULL: print text. */
  bool (*run)(const void *settings, json_t *json, tk_diagnostics *d);
} cli_command;

extern const cli_command calibrate_command;
extern const cli_command detect_command;
extern const cli_command target_command;
extern const cli_command fuse_command;
extern const cli_command ab_command;
extern const cli_command simulate_command;

#endif
