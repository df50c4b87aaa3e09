#include "toolkit/base/pipeline.h"

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each thread has some jobs waiting, so that one slow job does not stop the others at once. */
enum { MAX_THREADS = 64, JOBS_A_THREAD = 3 };

struct tk_pipeline {
  tk_stages stages;
  size_t thread_count; /* 0 if the caller does the work. */
  pthread_t threads[MAX_THREADS];
  size_t capacity;
  char *jobs; /* A ring. */
  size_t finished;

  pthread_mutex_t lock; /* For what follows. */
  pthread_cond_t has_job;
  pthread_cond_t has_result;
  size_t submitted;
  size_t started;
  bool is_done[MAX_THREADS * JOBS_A_THREAD];
  bool is_closing;
};

static void *job_at(const tk_pipeline *p, size_t number) {
  return p->jobs + number % p->capacity * p->stages.job_size;
}

static void *serve(void *pipeline) {
  tk_pipeline *p = pipeline;
  pthread_mutex_lock(&p->lock);
  for (;;) {
    while (p->started == p->submitted && !p->is_closing) pthread_cond_wait(&p->has_job, &p->lock);
    if (p->started == p->submitted) break;
    const size_t number = p->started++;
    pthread_mutex_unlock(&p->lock);
    p->stages.work(job_at(p, number));
    pthread_mutex_lock(&p->lock);
    p->is_done[number % p->capacity] = true;
    pthread_cond_signal(&p->has_result);
  }
  pthread_mutex_unlock(&p->lock);
  return NULL;
}

/* Signals are left to the caller's thread, which may hold them back while it writes a file. */
static void start_threads(tk_pipeline *p, size_t count) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  while (p->thread_count < count && !pthread_create(&p->threads[p->thread_count], NULL, serve, p)) {
    p->thread_count++;
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
}

tk_pipeline *pipeline_create(int threads, const tk_stages *stages) {
  const long wanted = threads > 0 ? threads : sysconf(_SC_NPROCESSORS_ONLN);
  const size_t count = wanted < 1 ? 1 : wanted > MAX_THREADS ? MAX_THREADS : (size_t)wanted;
  tk_pipeline *p = malloc(sizeof *p);
  char *jobs = malloc(count * JOBS_A_THREAD * stages->job_size);
  if (!p || !jobs) {
    free(p);
    free(jobs);
    return NULL;
  }
  *p = (tk_pipeline){.stages = *stages, .capacity = count * JOBS_A_THREAD, .jobs = jobs};
  pthread_mutex_init(&p->lock, NULL);
  pthread_cond_init(&p->has_job, NULL);
  pthread_cond_init(&p->has_result, NULL);
  if (count > 1) start_threads(p, count);
  return p;
}

static void finish_oldest(tk_pipeline *p) {
  bool *is_done = &p->is_done[p->finished % p->capacity];
  pthread_mutex_lock(&p->lock);
  while (!*is_done) pthread_cond_wait(&p->has_result, &p->lock);
  *is_done = false;
  pthread_mutex_unlock(&p->lock);
  p->stages.finish(job_at(p, p->finished++), p->stages.context);
}

void pipeline_submit(tk_pipeline *pipeline, const void *job) {
  tk_pipeline *p = pipeline;
  if (p->submitted - p->finished == p->capacity) finish_oldest(p);
  void *copy = memcpy(job_at(p, p->submitted), job, p->stages.job_size);
  if (p->thread_count == 0) {
    p->stages.work(copy);
    p->stages.finish(copy, p->stages.context);
    return;
  }
  pthread_mutex_lock(&p->lock);
  p->submitted++;
  pthread_cond_signal(&p->has_job);
  pthread_mutex_unlock(&p->lock);
}

void pipeline_close(tk_pipeline *pipeline) {
  tk_pipeline *p = pipeline;
  if (!p) return;
  while (p->finished < p->submitted) finish_oldest(p);
  pthread_mutex_lock(&p->lock);
  p->is_closing = true;
  pthread_cond_broadcast(&p->has_job);
  pthread_mutex_unlock(&p->lock);
  for (size_t i = 0; i < p->thread_count; i++) pthread_join(p->threads[i], NULL);
  pthread_mutex_destroy(&p->lock);
  pthread_cond_destroy(&p->has_job);
  pthread_cond_destroy(&p->has_result);
  free(p->jobs);
  free(p);
}
