#include "cli/dispatch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "toolkit/base/suggestion.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/progress.h"

static const cli_command *const commands[] = {
    &calibrate_command,
    &detect_command,
    &target_command,
    &fuse_command,
    &ab_command,
    &simulate_command,
    NULL,
};

static void print_overview(FILE *stream) {
  fputs(
      "Usage: ctspline COMMAND [options]\n\n"
      "Continuous-time estimation on B-splines.\n\n"
      "Commands:\n",
      stream);
  for (const cli_command *const *command = commands; *command; command++) {
    fprintf(stream, "  %-11s%s\n", (*command)->name, (*command)->summary);
  }
  fputs(
      "\n'ctspline COMMAND --help' lists a command's options; --version prints the version.\n"
      "Exit status: 0 done, 1 no trustworthy result, 2 bad input or usage.\n",
      stream);
}

static void print_help(const cli_command *command) {
  printf("Usage: ctspline %s", command->name);
  options_print_required(stdout, command->options);
  printf(" [options]\n\n%s\n\nOptions:\n", command->description);
  options_print_help(stdout, command->options, command->defaults);
}

static const cli_command *find_command(const char *word, tk_diagnostics *d) {
  tk_suggestion best = {0};
  for (const cli_command *const *command = commands; *command; command++) {
    if (strcmp((*command)->name, word) == 0) return *command;
    suggestion_consider(&best, word, strlen(word), (*command)->name);
  }
  if (best.name) {
    diagnostics_fail(d, TK_BAD_INPUT, "unknown command '%s'; did you mean %s?", word, best.name);
  } else {
    diagnostics_fail(d, TK_BAD_INPUT, "unknown command '%s'; 'ctspline --help' lists them", word);
  }
  return NULL;
}

static void print_json(json_t *json, tk_diagnostics *d) {
  json_t *warnings = d->warnings ? json_incref(d->warnings) : json_array();
  json_add_members(json, json_pack("{so}", "warnings", warnings), d);
  if (d->status != TK_DONE) json_object_set_new(json, "error", json_of_text(d->message));
  if (json_write(stdout, json)) return;
  if (json_ran_out()) {
    puts("{\"warnings\": [], \"error\": \"out of memory\"}");
    (void)FAIL_MEMORY(d);
  } else if (d->status == TK_DONE) {
    diagnostics_fail(d, TK_NO_RESULT, "cannot write the result: %s", strerror(errno));
  }
}

static void run(const cli_command *command, int argc, char *const *argv, tk_diagnostics *d) {
  void *settings = malloc(command->settings_size);
  json_t *json = json_object();
  if (settings && json) {
    memcpy(settings, command->defaults, command->settings_size);
    tk_common_options common;
    const bool parsed = options_parse(command->options, argc, argv, settings, &common, d);
    if (common.help) {
      print_help(command);
    } else {
      if (parsed) command->run(settings, common.json ? json : NULL, d);
      if (common.json) print_json(json, d);
    }
  } else {
    (void)FAIL_MEMORY(d);
  }
  json_decref(json);
  free(settings);
}

tk_status dispatch(int argc, char *const *argv) {
  if (argc < 2) {
    print_overview(stderr);
    return TK_BAD_INPUT;
  }
  json_watch_memory();
  tk_diagnostics d = {.show_warning = progress_warn};
  const char *word = argv[1];
  const bool help = !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help");
  if (strcmp(word, "--version") == 0) {
    puts("ctspline " CTS_VERSION);
  } else if (help && argc == 2) {
    print_overview(stdout);
  } else {
    const cli_command *command = find_command(help ? argv[2] : word, &d);
    if (command && help) print_help(command);
    if (command && !help) run(command, argc - 2, argv + 2, &d);
  }
  if ((fflush(stdout) != 0 || ferror(stdout)) && d.status == TK_DONE) {
    diagnostics_fail(&d, TK_NO_RESULT, "cannot write to standard output: %s", strerror(errno));
  }
  progress_clear();
  if (d.status != TK_DONE) fprintf(stderr, "ctspline: %s\n", d.message);
  diagnostics_free(&d);
  return d.status;
}
