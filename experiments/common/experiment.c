#include "experiments/common/experiment.h"

#include <errno.h>

enum { EXIT_SKIPPED = 77 };

cts_error last_error;
static bool a_check_failed;

void read_options(int argc, char **argv, const char *summary, const tk_option *options,
                  void *settings) {
  tk_diagnostics d = {0};
  tk_common_options common;
  if (!options_parse(options, argc - 1, argv + 1, settings, &common, &d)) exit(verdict(&d));
  if (common.json) {
    diagnostics_fail(&d, TK_BAD_INPUT, "the examples have no --json");
    exit(verdict(&d));
  }
  if (!common.help) return;
  printf("%s\n\n", summary);
  for (const tk_option *option = options; option->name; option++) {
    printf("  %-9s %-5s %s\n", option->name, option->value_name ? option->value_name : "",
           option->help);
  }
  exit(EXIT_SUCCESS);
}

bool read_quick(int argc, char **argv, const char *summary) {
  struct settings {
    bool quick;
  } given = {0};
  read_options(argc, argv, summary, (tk_option[]){QUICK_OPTION(struct settings), {0}}, &given);
  return given.quick;
}

void need_recording(const char *path) {
  FILE *file = fopen(path, "rb");
  if (file) {
    fclose(file);
  } else if (errno == ENOENT) {
    fprintf(stderr, "skipped: there is no %s\n", path);
    exit(EXIT_SKIPPED);
  }
}

void must(cts_status status) {
  if (status == CTS_OK) return;
  tk_diagnostics d = {0};
  diagnostics_fail_library(&d, &last_error);
  exit(verdict(&d));
}

void *need_memory(void *memory) {
  if (memory) return memory;
  fputs("error: out of memory\n", stderr);
  exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size) { return need_memory(calloc(count ? count : 1, size)); }

void check(bool holds, const char *claim) {
  printf("%-7s%s\n", holds ? "ok" : "FAILED", claim);
  a_check_failed |= !holds;
}

int verdict(tk_diagnostics *d) {
  if (d) diagnostics_free(d);
  if (!d || d->status == TK_DONE) return a_check_failed ? EXIT_FAILURE : EXIT_SUCCESS;
  fprintf(stderr, "error: %s\n", d->message);
  return (int)d->status;
}

cts_state state_at(const cts_spline *spline, int64_t t_ns) {
  cts_state state;
  MUST(cts_spline_state, spline, t_ns, &state);
  return state;
}

void turn_by(double q[4], const double turn[3]) {
  double step[4];
  quaternion_from_rotation_vector(turn, step);
  quaternion_multiply(q, step, q);
}

cts_pose pose_between(const cts_pose *T_world_a, const cts_pose *T_world_b) {
  const cts_pose T_a_world = pose_inverse(T_world_a);
  return pose_compose(&T_a_world, T_world_b);
}
