/* Which images a folder has, and when they were taken. docs/detect.md says what it accepts. */
#ifndef CTSPLINE_TOOLKIT_IO_IMAGE_FOLDER_H
#define CTSPLINE_TOOLKIT_IO_IMAGE_FOLDER_H

#include "toolkit/io/diagnostics.h"

/** What `detect` adds to its table's name, for its picture. Such a file is not a camera's. */
#define PICTURE_ENDING ".found.png"

typedef struct tk_listed_image {
  char *path;
  int64_t t_ns;
} tk_listed_image;

/** At least one image. */
typedef struct tk_image_list {
  size_t count;
  size_t capacity;
  tk_listed_image *items;
  bool has_stamps; /**< If not, each image has its number as a time in seconds. */
} tk_image_list;

/** Whether a file's name ends as an image's does. */
bool has_image_ending(const char *name);

/** `path` is one image, a folder of them, or a folder in EuRoC's layout. Free the list also after a
 *  failure. */
bool image_list_read(const char *path, tk_image_list *list, tk_diagnostics *d);

void image_list_free(tk_image_list *list);

/** Whether the file at `other` is the data.csv of the camera that `path` names. */
bool image_folder_has_index(const char *path, const char *other);

#endif
