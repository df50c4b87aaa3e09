/* Lays things out in one allocation, in two passes: one to measure it, and one to fill it. */
#ifndef CTS_ARENA_H
#define CTS_ARENA_H

#include <stdbool.h>
#include <string.h>

/* Hands out memory, with the alignment of a double. Without any, it only adds up the sizes. */
typedef struct arena {
  char *start;
  size_t size;
} arena;

static inline void *reserve(arena *a, size_t size) {
  void *place = a->start && size > 0 ? a->start + a->size : NULL;
  a->size += (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  return place;
}

static inline void *put(arena *a, const void *data, size_t size) {
  void *place = reserve(a, size);
  return place ? memcpy(place, data, size) : NULL;
}

static inline bool is_same(const void *a, const void *b, size_t size) {
  return size == 0 || memcmp(a, b, size) == 0;
}

#endif
