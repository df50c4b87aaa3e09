#include "toolkit/base/parallel.h"

#include <pthread.h>

/* Reading and adding to a problem stay on one thread, so that more would gain nothing. */
enum { MAX_SHARES = 8 };

typedef struct share {
  tk_job *job;
  const void *context;
  size_t first;
  size_t end;
  pthread_t thread;
  bool has_thread;
  bool ok;
  cts_error error;
} share;

static void *work(void *argument) {
  share *its = argument;
  size_t i = its->first;
  while (i < its->end && its->job(its->context, i, &its->error)) i++;
  its->ok = i == its->end;
  return NULL;
}

bool parallel_for(int threads, size_t count, tk_job *job, const void *context, cts_error *error) {
  share shares[MAX_SHARES];
  size_t used = threads > 1 ? (size_t)threads : 1;
  if (used > MAX_SHARES) used = MAX_SHARES;
  for (size_t i = 0; i < used; i++) {
    share *its = &shares[i];
    *its = (share){job, context, .first = i * count / used, .end = (i + 1) * count / used};
    its->has_thread = i > 0 && pthread_create(&its->thread, NULL, work, its) == 0;
  }
  bool ok = true;
  for (size_t i = 0; i < used; i++) {
    share *its = &shares[i];
    if (its->has_thread) {
      pthread_join(its->thread, NULL);
    } else {
      work(its);
    }
    if (ok && !its->ok) *error = its->error;
    ok = ok && its->ok;
  }
  return ok;
}
