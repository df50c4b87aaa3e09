#include "experiments/lidar/plane_map.h"

#include <math.h>
#include <string.h>

#include "experiments/common/experiment.h"
#include "toolkit/math/linear.h"

enum { LEVELS = 2, MIN_POINTS = 8 };

static const double cube_size[LEVELS] = {1, 3}; /* m */

/* A plane's points are thin, within twice a lidar's noise, and wide both ways, since those of a
 * single ring lie on any number of planes. Both are standard deviations [m]. */
static const double MAX_THICKNESS = 0.04, MIN_WIDTH = 0.12;

typedef struct cube {
  uint64_t key;
  tk_scatter points;
  bool flat;
  double normal[3], distance;
} cube;

struct plane_map {
  cube *cubes;
  size_t cube_count;
  size_t *slots; /* A hash table of indices into `cubes`, plus one. */
  size_t slot_count;
};

plane_map *plane_map_create(size_t max_points) {
  plane_map *map = allocate(1, sizeof *map);
  map->slot_count = LEVELS * max_points + 1;
  map->slots = allocate(map->slot_count, sizeof *map->slots);
  map->cubes = allocate(map->slot_count, sizeof *map->cubes);
  return map;
}

void plane_map_destroy(plane_map *map) {
  free(map->cubes);
  free(map->slots);
  free(map);
}

/* The grid repeats after 2^20 cubes. */
static uint64_t key_of(const double point[3], int level) {
  uint64_t key = (uint64_t)level;
  for (int i = 0; i < 3; i++) {
    key = key << 20 | ((uint64_t)llround(point[i] / cube_size[level]) & 0xfffff);
  }
  return key;
}

/* The key's slot, or the empty one where it belongs. */
static size_t *slot_of(const plane_map *map, uint64_t key) {
  size_t i = (size_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) % map->slot_count;
  while (map->slots[i] && map->cubes[map->slots[i] - 1].key != key) i = (i + 1) % map->slot_count;
  return &map->slots[i];
}

void plane_map_add(plane_map *map, const double point[3]) {
  for (int level = 0; level < LEVELS; level++) {
    const uint64_t key = key_of(point, level);
    size_t *slot = slot_of(map, key);
    if (!*slot) *slot = ++map->cube_count;
    cube *c = &map->cubes[*slot - 1];
    c->key = key;
    scatter_add(&c->points, point);
  }
}

void plane_map_fit(plane_map *map) {
  for (cube *c = map->cubes; c < map->cubes + map->cube_count; c++) {
    if (c->points.count < MIN_POINTS) continue;
    double centre[3], variances[3], axes[3][3];
    scatter_axes(&c->points, centre, variances, axes);
    c->flat = variances[2] < MAX_THICKNESS * MAX_THICKNESS && variances[1] > MIN_WIDTH * MIN_WIDTH;
    memcpy(c->normal, axes[2], sizeof c->normal);
    c->distance = vector_dot(c->normal, centre);
  }
}

bool plane_map_find(const plane_map *map, const double point[3], double normal[3],
                    double *distance) {
  for (int level = 0; level < LEVELS; level++) {
    const size_t slot = *slot_of(map, key_of(point, level));
    if (!slot || !map->cubes[slot - 1].flat) continue;
    memcpy(normal, map->cubes[slot - 1].normal, 3 * sizeof *normal);
    *distance = map->cubes[slot - 1].distance;
    return true;
  }
  return false;
}
