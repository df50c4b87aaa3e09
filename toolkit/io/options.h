/* One parser for every subcommand's options, driven by a table that also gives its help. */
#ifndef CTSPLINE_TOOLKIT_IO_OPTIONS_H
#define CTSPLINE_TOOLKIT_IO_OPTIONS_H

#include <stdio.h>

#include "toolkit/io/diagnostics.h"

/** What an option takes, and the type of the field that receives it. */
typedef enum tk_option_kind {
  OPTION_FLAG,    /**< bool */
  OPTION_TEXT,    /**< const char *, into argv */
  OPTION_LIST,    /**< tk_text_list; the option may be repeated */
  OPTION_INTEGER, /**< int, from `min` to `max` */
  OPTION_NUMBER,  /**< double, from `min` to `max` */
  OPTION_CHOICE   /**< int: the value of one of `choices` */
} tk_option_kind;

enum { TK_MAX_REPEATS = 8, TK_MAX_OPTIONS = 64 };

typedef struct tk_text_list {
  const char *items[TK_MAX_REPEATS];
  int count;
} tk_text_list;

/** A table of these ends with a NULL name. */
typedef struct tk_choice {
  const char *name;
  int value;
} tk_choice;

/** A table of these ends with a NULL name. */
typedef struct tk_option {
  const char *name; /**< With its dashes. */
  tk_option_kind kind;
  bool required;
  size_t offset;          /**< Of its field in the settings. */
  const char *value_name; /**< For the help, such as "FILE". A choice needs none. */
  const char *help;
  double min;
  double max;
  const tk_choice *choices;
} tk_option;

/** What every subcommand takes besides its own table. */
typedef struct tk_common_options {
  bool json;
  bool help;
} tk_common_options;

/** Reads `--name value` and `--name=value` into `settings`, which holds the defaults. `common` is
 *  written even on failure; with --help nothing else is read. */
bool options_parse(const tk_option *options, int argc, char *const *argv, void *settings,
                   tk_common_options *common, tk_diagnostics *d);

/** Prints the required options, as they follow the subcommand in a usage line. */
void options_print_required(FILE *stream, const tk_option *options);

/** Prints one entry an option, with its value in `defaults` where that is a valid one. */
void options_print_help(FILE *stream, const tk_option *options, const void *defaults);

/** For an option whose values are read as text, such as a list. */
bool choice_parse(const char *option_name, const tk_choice *choices, const char *text, int *value,
                  tk_diagnostics *d);

/** NULL if no choice has this value. */
const char *choice_name(const tk_choice *choices, int value);

#endif
