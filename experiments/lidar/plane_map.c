#include "experiments/lidar/plane_map.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/linear.h"

enum { LEVELS = 2, MIN_POINTS = 8, FIRST_BITS = 10 };

static const double cube_size[LEVELS] = {1, 3}; /* m */

/* A plane's points are thin, within twice a lidar's noise if it is smooth, and wide both ways,
 * since those of a single ring lie on any number of planes. All are standard deviations [m]. */
static const double MAX_THICKNESS[SURFACES] = {0.04, 0.12}, MIN_WIDTH = 0.12;
static const double MIN_FLATNESS = 2; /* Width over thickness. */

/* A line of points is a pole only if it is upright, as no ring is. This is a cosine. */
static const double MIN_POLE_UPRIGHTNESS = 0.9;

/* A wall fills a cube's face, within 15 degrees of upright. The limit on its thickness is loose, so
 * that a blurred wall still counts. */
enum { WALL_MIN_POINTS = 50, WALL_BINS = 1000 };
static const double WALL_MIN_WIDTH = 0.2, WALL_MAX_THICKNESS = 0.1, WALL_MAX_LEAN = 0.26;

typedef struct cube {
  uint64_t key;
  tk_scatter points;
  bool is_fitted;
  patch patch;
} cube;

struct plane_map {
  cube *cubes;
  size_t cube_count, capacity;
  uint32_t *slots; /* A hash table of 2^bits indices into `cubes`, plus one. */
  int bits;
  size_t dropped_walls[WALL_BINS]; /* A histogram of their thickness. */
};

/* The key's slot, or the empty one where it belongs. */
static uint32_t *slot_of(const plane_map *map, uint64_t key) {
  const size_t mask = ((size_t)1 << map->bits) - 1;
  size_t i = key_slot(key, map->bits);
  while (map->slots[i] && map->cubes[map->slots[i] - 1].key != key) i = (i + 1) & mask;
  return &map->slots[i];
}

static void index_cubes(plane_map *map, int bits) {
  free(map->slots);
  map->bits = bits;
  map->slots = allocate((size_t)1 << bits, sizeof *map->slots);
  for (uint32_t i = 0; i < map->cube_count; i++) *slot_of(map, map->cubes[i].key) = i + 1;
}

static void grow(plane_map *map, int bits) {
  map->capacity = (size_t)1 << (bits - 1);
  cube *cubes = allocate(map->capacity, sizeof *cubes);
  if (map->cubes) memcpy(cubes, map->cubes, map->cube_count * sizeof *cubes);
  free(map->cubes);
  map->cubes = cubes;
  index_cubes(map, bits);
}

plane_map *plane_map_create(void) {
  plane_map *map = allocate(1, sizeof *map);
  grow(map, FIRST_BITS);
  return map;
}

void plane_map_destroy(plane_map *map) {
  free(map->cubes);
  free(map->slots);
  free(map);
}

size_t plane_map_cube_count(const plane_map *map) { return map->cube_count; }

static uint64_t key_of(const double point[3], int level) {
  return (uint64_t)level << 60 | cube_key(point, cube_size[level]);
}

void plane_map_add(plane_map *map, world_point *points, size_t count) {
  for (int level = 0; level < LEVELS; level++) {
    for (size_t i = 0; i < count; i++) {
      if (map->cube_count == map->capacity) grow(map, map->bits + 1);
      const uint64_t key = key_of(points[i], level);
      uint32_t *slot = slot_of(map, key);
      if (!*slot) {
        map->cubes[map->cube_count++] = (cube){.key = key};
        *slot = (uint32_t)map->cube_count;
      }
      cube *c = &map->cubes[*slot - 1];
      scatter_add(&c->points, points[i]);
      c->is_fitted = false;
    }
  }
}

/* The standard deviations along the principal axes, from the largest down. */
static void measure(const cube *c, double centre[3], double sizes[3], double axes[3][3]) {
  scatter_axes(&c->points, centre, sizes, axes);
  for (int k = 0; k < 3; k++) sizes[k] = sqrt(fmax(sizes[k], 0));
}

static patch fit(const cube *c) {
  patch p = {.surface = SURFACE_ROUGH};
  if (c->points.count < MIN_POINTS) return p;
  double centre[3], sizes[3], axes[3][3];
  measure(c, centre, sizes, axes);
  if (sizes[1] > MIN_WIDTH) {
    p.plane_count = sizes[2] < MAX_THICKNESS[SURFACE_ROUGH] && sizes[1] > MIN_FLATNESS * sizes[2];
    if (sizes[2] < MAX_THICKNESS[SURFACE_SMOOTH]) p.surface = SURFACE_SMOOTH;
  } else if (sizes[0] > MIN_FLATNESS * MIN_WIDTH && fabs(axes[0][2]) > MIN_POLE_UPRIGHTNESS) {
    p.plane_count = 2;
  }
  for (int k = 0; k < p.plane_count; k++) {
    memcpy(p.normals[k], axes[2 - k], sizeof p.normals[k]);
    p.distances[k] = vector_dot(p.normals[k], centre);
  }
  return p;
}

const patch *plane_map_find(plane_map *map, const double point[3]) {
  const patch *best = NULL;
  for (int level = 0; level < LEVELS; level++) {
    const uint32_t slot = *slot_of(map, key_of(point, level));
    if (!slot) continue;
    cube *c = &map->cubes[slot - 1];
    if (!c->is_fitted) c->patch = fit(c);
    c->is_fitted = true;
    if (c->patch.plane_count == 0) continue;
    if (c->patch.surface == SURFACE_SMOOTH) return &c->patch;
    if (!best) best = &c->patch;
  }
  return best;
}

static void count_wall(const cube *c, size_t histogram[WALL_BINS]) {
  if (c->key >> 60 != 0 || c->points.count < WALL_MIN_POINTS) return;
  double centre[3], sizes[3], axes[3][3];
  measure(c, centre, sizes, axes);
  const double bin = sizes[2] / WALL_MAX_THICKNESS * WALL_BINS;
  if (sizes[1] > WALL_MIN_WIDTH && fabs(axes[2][2]) < WALL_MAX_LEAN && bin < WALL_BINS) {
    histogram[(size_t)bin]++;
  }
}

void plane_map_trim(plane_map *map, const double centre[3], double radius) {
  for (size_t i = 0; i < map->cube_count;) {
    cube *c = &map->cubes[i];
    double mean[3];
    for (int k = 0; k < 3; k++) mean[k] = c->points.sums[k] / c->points.count;
    if (vector_distance(mean, centre) <= radius) {
      i++;
    } else {
      count_wall(c, map->dropped_walls);
      *c = map->cubes[--map->cube_count];
    }
  }
  index_cubes(map, map->bits);
}

double plane_map_wall_thickness(const plane_map *map) {
  size_t histogram[WALL_BINS], total = 0, thinner = 0;
  memcpy(histogram, map->dropped_walls, sizeof histogram);
  for (size_t i = 0; i < map->cube_count; i++) count_wall(&map->cubes[i], histogram);
  for (int bin = 0; bin < WALL_BINS; bin++) total += histogram[bin];
  for (int bin = 0; bin < WALL_BINS; bin++) {
    thinner += histogram[bin];
    if (4 * thinner > total) return (bin + 0.5) * WALL_MAX_THICKNESS / WALL_BINS;
  }
  return NAN;
}
