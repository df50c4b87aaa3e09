/* Arrays that grow as a file is read. */
#ifndef CTSPLINE_TOOLKIT_BASE_ARRAY_H
#define CTSPLINE_TOOLKIT_BASE_ARRAY_H

#include <stdint.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/** `items`, moved if need be, with room for one more than `count`. NULL when out of memory;
 *  `items` is then still the caller's to free. */
static inline void *array_make_room(void *items, size_t count, size_t *capacity, size_t item_size) {
  if (count < *capacity) return items;
  const size_t larger = count < 512 ? 1024 : 2 * count;
  void *moved = larger > SIZE_MAX / item_size ? NULL : realloc(items, larger * item_size);
  if (moved) *capacity = larger;
  return moved;
}

#endif
