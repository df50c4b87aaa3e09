/* One parser for every subcommand's options, driven by a table that also gives its help. */
#ifndef CTSPLINE_CLI_CORE_OPTIONS_H
#define CTSPLINE_CLI_CORE_OPTIONS_H

#include <stdio.h>

#include "core/diagnostics.h"

/** What an option takes, and the type of the field that receives it. */
typedef enum cli_option_kind {
  OPTION_FLAG,    /**< bool */
  OPTION_TEXT,    /**< const char *, into argv */
  OPTION_LIST,    /**< cli_text_list; the option may be repeated */
  OPTION_INTEGER, /**< int, from `min` to `max` */
  OPTION_NUMBER,  /**< double, from `min` to `max` */
  OPTION_CHOICE   /**< int: the value of one of `choices` */
} cli_option_kind;

enum { CLI_MAX_REPEATS = 8, CLI_MAX_OPTIONS = 64 };

typedef struct cli_text_list {
  const char *items[CLI_MAX_REPEATS];
  int count;
} cli_text_list;

/** A table of these ends with a NULL name. */
typedef struct cli_choice {
  const char *name;
  int value;
} cli_choice;

/** A table of these ends with a NULL name. */
typedef struct cli_option {
  const char *name; /**< With its dashes. */
  cli_option_kind kind;
  bool required;
  size_t offset;          /**< Of its field in the settings. */
  const char *value_name; /**< For the help, such as "FILE". A choice needs none. */
  const char *help;
  double min;
  double max;
  const cli_choice *choices;
} cli_option;

/** What every subcommand takes besides its own table. */
typedef struct cli_common_options {
  bool json;
  bool help;
} cli_common_options;

/** Reads `--name value` and `--name=value` into `settings`, which holds the defaults. `common` is
 *  written even on failure; with --help nothing else is read. */
bool options_parse(const cli_option *options, int argc, char *const *argv, void *settings,
                   cli_common_options *common, cli_diagnostics *d);

/** Prints the required options, as they follow the subcommand in a usage line. */
void options_print_required(FILE *stream, const cli_option *options);

/** Prints one entry an option, with its value in `defaults` where that is a valid one. */
void options_print_help(FILE *stream, const cli_option *options, const void *defaults);

/** NULL if no choice has this value. */
const char *choice_name(const cli_choice *choices, int value);

#endif
