/* The likely extensions of a calibration's model. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_EXTENSION_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_EXTENSION_H

#include "toolkit/data/rig.h"

/** What a model may lack. Beside each stands the meaning of its size. */
typedef enum tk_extension_kind {
  EXTENSION_GYRO_SCALE,   /**< The largest error in the matrix of scale and misalignment. */
  EXTENSION_ACCEL_SCALE,  /**< The same. */
  EXTENSION_LINE_DELAY,   /**< The time from the first row to the last, beyond the described [s]. */
  EXTENSION_INTRINSICS,   /**< The RMS angle by which the described lens misplaces the corners. */
  EXTENSION_TARGET_SCALE, /**< The logarithm of the true size over the described. */
  EXTENSION_TARGET_ASPECT, /**< The same of its width over its height, as one camera sees it. */
  EXTENSION_TAG_SIZE,      /**< What an AprilGrid's tags gain in place, as a share of their size. */
  EXTENSION_CLOCK_DRIFT,   /**< What a camera's time offset gains over the recording [s]. */
  EXTENSION_CLOCK_STEP,    /**< What it gains at one frame [s]. */
  EXTENSION_KIND_COUNT
} tk_extension_kind;

/* An extension has an index for each sensor that can have it: the IMUs for the first two kinds,
 * none but "sensor 0" for the target's scale, and else the cameras. */
enum { MAX_EXTENSIONS = 2 * TK_MAX_IMUS + 1 + (EXTENSION_KIND_COUNT - 3) * TK_MAX_CAMERAS };

static inline int extension_index(tk_extension_kind kind, size_t sensor) {
  int index = (int)sensor;
  for (int before = 0; before < (int)kind; before++) {
    const int sensors = before <= EXTENSION_ACCEL_SCALE ? (int)TK_MAX_IMUS : (int)TK_MAX_CAMERAS;
    index += before == EXTENSION_TARGET_SCALE ? 1 : sensors;
  }
  return index;
}

static inline tk_extension_kind extension_kind(int index) {
  int kind = 0;
  while (extension_index((tk_extension_kind)(kind + 1), 0) <= index) kind++;
  return (tk_extension_kind)kind;
}

static inline size_t extension_sensor(int index) {
  return (size_t)(index - extension_index(extension_kind(index), 0));
}

typedef struct tk_extension {
  bool is_notable; /**< The data ask for it, and it matters. */
  bool is_free;
  double size;
  double sigma;
} tk_extension;

#endif
