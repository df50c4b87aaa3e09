/* Planes fitted to the points in each cube of a grid, and of a coarser one for sparse places. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_PLANE_MAP_H
#define CTSPLINE_EXPERIMENTS_LIDAR_PLANE_MAP_H

#include <stdbool.h>
#include <stddef.h>

typedef struct plane_map plane_map;

plane_map *plane_map_create(size_t max_points);
void plane_map_destroy(plane_map *map);
void plane_map_add(plane_map *map, const double point[3]);

/** Call it after adding the points. */
void plane_map_fit(plane_map *map);

/** The plane normal . x = distance of the cube that holds a point. False if that is not flat. */
bool plane_map_find(const plane_map *map, const double point[3], double normal[3],
                    double *distance);

#endif
