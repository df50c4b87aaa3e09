/* Planes fitted to the points in each cube of a grid, and of a coarser one for sparse places. A
 * cube keeps only the sums of its points, so it does not grow with them. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_PLANE_MAP_H
#define CTSPLINE_EXPERIMENTS_LIDAR_PLANE_MAP_H

#include "experiments/lidar/sweep.h"

typedef struct plane_map plane_map;

typedef enum surface {
  SURFACE_SMOOTH, /**< A road or a wall, as thin as the lidar's noise. */
  SURFACE_ROUGH,  /**< A hedge, a car or a pole. */
  SURFACES
} surface;

/** What a cube holds: one plane normal . x = distance, or for a pole two that cross in it. */
typedef struct patch {
  int plane_count;
  surface surface;
  double normals[2][3], distances[2];
} patch;

plane_map *plane_map_create(void);
void plane_map_destroy(plane_map *map);
void plane_map_add(plane_map *map, world_point *points, size_t count);

/** The best patch of the cubes that hold a point, good until the map changes; or NULL. */
const patch *plane_map_find(plane_map *map, const double point[3]);

/** Drops the cubes that are further than `radius` from a place. */
void plane_map_trim(plane_map *map, const double centre[3], double radius);

size_t plane_map_cube_count(const plane_map *map);

/** How sharp the map is: the standard deviation of a cube's points from its plane [m], as the lower
 *  quartile over all upright, roughly flat cubes, dropped ones included. The thicker cubes hold
 *  hedges and cars. NaN if there are none. */
double plane_map_wall_thickness(const plane_map *map);

#endif
