#include "toolkit/io/output_files.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "toolkit/base/array.h"

typedef struct file_paths {
  char final[PATH_MAX];
  char temporary[PATH_MAX];
} file_paths;

/* They are held back while temporary files exist. */
static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGXFSZ};

/* False if they are too long. */
static bool make_paths(const char *directory, const char *name, file_paths *paths) {
  return snprintf(paths->final, PATH_MAX, "%s/%s", directory, name) < PATH_MAX &&
         snprintf(paths->temporary, PATH_MAX, "%s/.%s.%ld.partial", directory, name,
                  (long)getpid()) < PATH_MAX;
}

bool output_file_exists(const char *directory, const char *name) {
  file_paths paths;
  return make_paths(directory, name, &paths) && access(paths.final, F_OK) == 0;
}

bool is_same_file(const char *a, const char *b) {
  struct stat first;
  struct stat second;
  if (!a || !b) return false;
  return strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 &&
                               first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

static bool make_directories(const char *directory, tk_diagnostics *d) {
  char path[PATH_MAX];
  const size_t length = strlen(directory);
  if (length >= PATH_MAX) return FAIL_INPUT(d, "the output path is too long");
  for (size_t end = 1; end <= length; end++) {
    if (end < length && directory[end] != '/') continue;
    memcpy(path, directory, end);
    path[end] = '\0';
    struct stat status;
    if (stat(path, &status) == 0) {
      if (!S_ISDIR(status.st_mode)) return FAIL_INPUT(d, "%s is not a directory", path);
    } else if (mkdir(path, 0777) != 0 && errno != EEXIST) {
      return FAIL_INPUT(d, "cannot create %s: %s", path, strerror(errno));
    }
  }
  return true;
}

bool ending_signal_pending(void) {
  sigset_t pending;
  sigpending(&pending);
  for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
    struct sigaction action;
    sigaction(ending_signals[i], NULL, &action);
    if (sigismember(&pending, ending_signals[i]) && action.sa_handler != SIG_IGN) return true;
  }
  return false;
}

static bool check_is_regular(const char *path, tk_diagnostics *d) {
  struct stat status;
  return stat(path, &status) != 0 || S_ISREG(status.st_mode) ||
         FAIL_INPUT(d, "cannot write %s: it exists and is not a regular file", path);
}

static bool write_temporary(const char *directory, const tk_output_file *file, const void *context,
                            tk_diagnostics *d) {
  file_paths paths;
  if (!make_paths(directory, file->name, &paths)) {
    return FAIL_INPUT(d, "the output path is too long");
  }
  if (!check_is_regular(paths.final, d)) return false;
  FILE *stream = fopen(paths.temporary, "wx");
  if (!stream) return FAIL_INPUT(d, "cannot write %s: %s", paths.final, strerror(errno));
  const bool written = file->write(stream, context) && fflush(stream) == 0 && !ferror(stream) &&
                       fsync(fileno(stream)) == 0;
  const int cause = errno;
  if (fclose(stream) != 0 || !written) {
    return FAIL_RESULT(d, "cannot write %s: %s", paths.final, strerror(written ? errno : cause));
  }
  return !ending_signal_pending() || FAIL_RESULT(d, "interrupted");
}

bool output_files_write(const char *directory, const tk_output_file *files, size_t count,
                        const void *context, tk_diagnostics *d) {
  if (!make_directories(directory, d)) return false;
  sigset_t held;
  sigset_t before;
  sigemptyset(&held);
  for (size_t i = 0; i < COUNT_OF(ending_signals); i++) sigaddset(&held, ending_signals[i]);
  pthread_sigmask(SIG_BLOCK, &held, &before);

  bool ok = true;
  size_t begun = 0;
  while (ok && begun < count) ok = write_temporary(directory, &files[begun++], context, d);
  for (size_t i = 0; i < begun; i++) {
    file_paths paths;
    if (!make_paths(directory, files[i].name, &paths)) continue;
    if (ok && rename(paths.temporary, paths.final) != 0) {
      ok = FAIL_RESULT(d, "cannot write %s: %s", paths.final, strerror(errno));
    }
    if (!ok) unlink(paths.temporary);
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return ok;
}

static bool split_path(const char *path, char directory[PATH_MAX], const char **name,
                       tk_diagnostics *d) {
  const char *slash = strrchr(path, '/');
  *name = slash ? slash + 1 : path;
  if (snprintf(directory, PATH_MAX, "%.*s", slash ? (int)(slash - path) : 1, slash ? path : ".") >=
      PATH_MAX) {
    return FAIL_INPUT(d, "the output path is too long");
  }
  return **name || FAIL_INPUT(d, "cannot write %s: it names a directory, not a file", path);
}

bool output_file_write(const char *path, bool (*write)(FILE *stream, const void *context),
                       const void *context, tk_diagnostics *d) {
  if (!path) return true;
  char directory[PATH_MAX];
  tk_output_file file = {.write = write};
  return split_path(path, directory, &file.name, d) &&
         output_files_write(directory, &file, 1, context, d);
}

bool output_file_check(const char *path, tk_diagnostics *d) {
  char directory[PATH_MAX];
  const char *name = NULL;
  if (!split_path(path, directory, &name, d) || !make_directories(directory, d) ||
      !check_is_regular(path, d)) {
    return false;
  }
  return access(*directory ? directory : "/", W_OK) == 0 ||
         FAIL_INPUT(d, "cannot write %s: %s", path, strerror(errno));
}

bool path_with_ending(const char *path, const char *ending, char other[PATH_MAX],
                      tk_diagnostics *d) {
  const char *dot = strrchr(path, '.');
  const bool has_ending = dot && dot > path && dot[-1] != '/' && !strchr(dot, '/');
  const int length = has_ending ? (int)(dot - path) : (int)strlen(path);
  return snprintf(other, PATH_MAX, "%.*s%s", length, path, ending) < PATH_MAX ||
         FAIL_INPUT(d, "the output path is too long");
}
