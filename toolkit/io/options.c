#include "toolkit/io/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/base/suggestion.h"

enum { HELP_COLUMN = 28, CHOICES_SIZE = 192 };

static const tk_option common_options[] = {
    {"--json", OPTION_FLAG, .offset = offsetof(tk_common_options, json),
     .help = "print the result as one JSON object"},
    {"--help", OPTION_FLAG, .offset = offsetof(tk_common_options, help), .help = "print this help"},
    {0}};

const char *choice_name(const tk_choice *choices, int value) {
  while (choices->name && choices->value != value) choices++;
  return choices->name;
}

/* What stands for the value in help and messages: "FILE", or "best|portable|avx2". */
static const char *describe_value(const tk_option *option, char text[CHOICES_SIZE]) {
  if (option->kind != OPTION_CHOICE) return option->value_name ? option->value_name : "";
  text[0] = '\0';
  for (const tk_choice *choice = option->choices; choice->name; choice++) {
    const size_t used = strlen(text);
    snprintf(text + used, CHOICES_SIZE - used, "%s%s", used ? "|" : "", choice->name);
  }
  return text;
}

static bool in_range(const tk_option *option, double value) {
  return value >= option->min && value <= option->max;
}

static bool store_number(const tk_option *option, const char *text, void *field,
                         tk_diagnostics *d) {
  const bool whole = option->kind == OPTION_INTEGER;
  char *end = NULL;
  const double value = strtod(text, &end);
  if (*end || !in_range(option, value) || (whole && value != floor(value))) {
    return FAIL_INPUT(d, "%s takes a %snumber from %.10g to %.10g, not '%s'", option->name,
                      whole ? "whole " : "", option->min, option->max, text);
  }
  if (whole) {
    *(int *)field = (int)value;
  } else {
    *(double *)field = value;
  }
  return true;
}

static bool store_choice(const tk_option *option, const char *text, int *field, tk_diagnostics *d) {
  for (const tk_choice *choice = option->choices; choice->name; choice++) {
    if (strcmp(choice->name, text) == 0) {
      *field = choice->value;
      return true;
    }
  }
  char choices[CHOICES_SIZE];
  return FAIL_INPUT(d, "%s takes %s, not '%s'", option->name, describe_value(option, choices),
                    text);
}

bool choice_parse(const char *option_name, const tk_choice *choices, const char *text, int *value,
                  tk_diagnostics *d) {
  return store_choice(&(tk_option){option_name, OPTION_CHOICE, .choices = choices}, text, value, d);
}

static bool store_item(const tk_option *option, const char *text, tk_text_list *list,
                       tk_diagnostics *d) {
  if (list->count == TK_MAX_REPEATS) {
    return FAIL_INPUT(d, "%s may be given at most %d times", option->name, TK_MAX_REPEATS);
  }
  list->items[list->count++] = text;
  return true;
}

/* `text` is NULL where the command line gives no value. */
static bool store(const tk_option *option, const char *text, void *settings, tk_diagnostics *d) {
  void *field = (char *)settings + option->offset;
  if (option->kind == OPTION_FLAG) {
    *(bool *)field = true;
    return !text || FAIL_INPUT(d, "%s takes no value", option->name);
  }
  if (!text || !*text) {
    char choices[CHOICES_SIZE];
    return FAIL_INPUT(d, "%s needs a value: %s", option->name, describe_value(option, choices));
  }
  if (option->kind == OPTION_TEXT) {
    *(const char **)field = text;
    return true;
  }
  if (option->kind == OPTION_LIST) return store_item(option, text, field, d);
  if (option->kind == OPTION_CHOICE) return store_choice(option, text, field, d);
  return store_number(option, text, field, d);
}

/* The option that an argument names, up to any '='. */
static const tk_option *find(const tk_option *options, const char *argument) {
  const size_t length = strcspn(argument, "=");
  for (; options->name; options++) {
    if (strncmp(options->name, argument, length) == 0 && !options->name[length]) return options;
  }
  return NULL;
}

static bool refuse_unknown(const tk_option *options, const char *argument, tk_diagnostics *d) {
  if (argument[0] != '-') {
    return FAIL_INPUT(d, "unexpected argument '%s'; each value follows its own option", argument);
  }
  const size_t length = strcspn(argument, "=");
  tk_suggestion best = {0};
  for (; options->name; options++) suggestion_consider(&best, argument, length, options->name);
  for (options = common_options; options->name; options++) {
    suggestion_consider(&best, argument, length, options->name);
  }
  if (!best.name) return FAIL_INPUT(d, "unknown option '%s'; --help lists them", argument);
  return FAIL_INPUT(d, "unknown option '%s'; did you mean %s?", argument, best.name);
}

/* The value of the option at argv[*index], which moves on if that is the next argument. */
static const char *take_value(const tk_option *option, int argc, char *const *argv, int *index) {
  const char *equals = strchr(argv[*index], '=');
  if (equals) return equals + 1;
  const bool follows = *index + 1 < argc && strncmp(argv[*index + 1], "--", 2) != 0;
  return follows && option->kind != OPTION_FLAG ? argv[++*index] : NULL;
}

bool options_parse(const tk_option *options, int argc, char *const *argv, void *settings,
                   tk_common_options *common, tk_diagnostics *d) {
  *common = (tk_common_options){0};
  for (int i = 0; i < argc; i++) {
    if (strcmp(argv[i], "--json") == 0) common->json = true;
    if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) common->help = true;
  }
  if (common->help) return true;

  bool given[TK_MAX_OPTIONS] = {false};
  for (int i = 0; i < argc; i++) {
    const tk_option *own = find(options, argv[i]);
    const tk_option *option = own ? own : find(common_options, argv[i]);
    if (!option) return refuse_unknown(options, argv[i], d);
    if (own) {
      if (given[own - options] && own->kind != OPTION_LIST) {
        return FAIL_INPUT(d, "%s is given twice", own->name);
      }
      given[own - options] = true;
    }
    if (!store(option, take_value(option, argc, argv, &i), own ? settings : common, d)) {
      return false;
    }
  }
  for (const tk_option *option = options; option->name; option++) {
    if (option->required && !given[option - options]) {
      return FAIL_INPUT(d, "%s is required: %s", option->name, option->help);
    }
  }
  return true;
}

void options_print_required(FILE *stream, const tk_option *options) {
  char choices[CHOICES_SIZE];
  for (; options->name; options++) {
    if (!options->required) continue;
    fprintf(stream, " %s %s", options->name, describe_value(options, choices));
  }
}

static void print_default(FILE *stream, const tk_option *option, const void *defaults) {
  const void *field = (const char *)defaults + option->offset;
  if (option->kind == OPTION_CHOICE) {
    const char *name = choice_name(option->choices, *(const int *)field);
    if (name) fprintf(stream, " (default: %s)", name);
  } else if (option->kind == OPTION_INTEGER || option->kind == OPTION_NUMBER) {
    const double value =
        option->kind == OPTION_NUMBER ? *(const double *)field : *(const int *)field;
    if (in_range(option, value)) fprintf(stream, " (default: %.10g)", value);
  }
}

static void print_entries(FILE *stream, const tk_option *options, const void *defaults) {
  char choices[CHOICES_SIZE];
  for (; options->name; options++) {
    int width = fprintf(stream, "  %s %s", options->name, describe_value(options, choices));
    if (width >= HELP_COLUMN - 1) {
      fputc('\n', stream);
      width = 0;
    }
    fprintf(stream, "%*s%s", HELP_COLUMN - width, "", options->help);
    if (defaults && !options->required) print_default(stream, options, defaults);
    fputc('\n', stream);
  }
}

void options_print_help(FILE *stream, const tk_option *options, const void *defaults) {
  print_entries(stream, options, defaults);
  print_entries(stream, common_options, NULL);
}
