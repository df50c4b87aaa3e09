/* What the experiments share: their command line, their verdict, and giving up on an error. */
#ifndef CTSPLINE_EXPERIMENTS_COMMON_EXPERIMENT_H
#define CTSPLINE_EXPERIMENTS_COMMON_EXPERIMENT_H

#include "ctspline/ctspline.h"
#include "toolkit/base/array.h"
#include "toolkit/io/options.h"
#include "toolkit/io/progress.h"
#include "toolkit/math/geometry.h"

#define SECOND_NS INT64_C(1000000000)

/** The option that every experiment has, for a `bool quick` in its settings. */
#define QUICK_OPTION(type) \
  { "--quick", OPTION_FLAG, .offset = offsetof(type, quick), .help = "a smaller run, for tests" }

/** Reads the command line into `settings`, or ends the program with its help or a complaint. */
void read_options(int argc, char **argv, const char *summary, const tk_option *options,
                  void *settings);

/** The same for a program whose only option is --quick. Returns whether that is given. */
bool read_quick(int argc, char **argv, const char *summary);

/** Ends the program with status 77, which tests take as a skip, if there is no such file. */
void need_recording(const char *path);

/** Calls function(arguments..., &error), and ends the program if that fails. */
#define MUST(function, ...) must(function(__VA_ARGS__, &last_error))
extern cts_error last_error;
void must(cts_status status);

/** Returns its argument, or ends the program if that is NULL. */
void *need_memory(void *memory);

/** Zeroed memory, or the end of the program. */
void *allocate(size_t count, size_t size);

/** Prints a claim, and whether it held. */
void check(bool holds, const char *claim);

/** The exit status. It is that of the failure in `d`, which it prints; else 1 if a check failed.
 *  `d` may be NULL. */
int verdict(tk_diagnostics *d);

cts_state state_at(const cts_spline *spline, int64_t t_ns);

/** Turns by a rotation vector in the body frame. */
void turn_by(double q[4], const double turn[3]);

/** T_a_b from T_world_a and T_world_b. */
cts_pose pose_between(const cts_pose *T_world_a, const cts_pose *T_world_b);

#endif
