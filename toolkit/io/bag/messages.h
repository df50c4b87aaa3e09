/* The types of message that are understood, from ROS 1's serialisation or from CDR. Their layouts
 * have never changed, so a bag need not define them. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_MESSAGES_H
#define CTSPLINE_TOOLKIT_IO_BAG_MESSAGES_H

#include "toolkit/io/bag/bag.h"
#include "toolkit/io/rig/camera_info.h"

/** What a topic can be read for. */
typedef enum tk_content {
  CONTENT_STAMPS, /**< Every topic has these. */
  CONTENT_IMU,
  CONTENT_POSES,
  CONTENT_TRANSFORMS,
  CONTENT_SPEED,
  CONTENT_STEERING,
  CONTENT_CAMERA,
  CONTENT_IMAGES
} tk_content;

/** A decoded message, with the members that its type has. Its cursors point into its bytes. */
typedef struct tk_message {
  size_t number;  /**< On its topic, from 1. */
  int64_t t_ns;   /**< The header's stamp; 0 if it has none. */
  bool unstamped; /**< The time of arrival has been put in its place. */
  tk_cursor frame;
  tk_cursor child_frame;

  double imu[2][3]; /**< The angular velocity and the acceleration. */
  bool absent[2];   /**< Marked so by its covariance. */
  cts_pose pose;
  double velocity[3];
  double steering;

  uint32_t width;
  uint32_t height;
  tk_cursor format; /**< An image's encoding or compression, or a lens' model. */
  bool compressed;
  bool big_endian;
  uint32_t row_bytes;
  tk_cursor data;

  tk_camera_info lens; /**< Without its model, which is `format`. */
  uint32_t binning[2];
  uint32_t region[4]; /**< x, y, height, width */
} tk_message;

typedef bool tk_message_visitor(const tk_message *message, void *context, tk_diagnostics *d);

bool topic_holds(const tk_bag_topic *topic, tk_content content);

/** Whether it holds that by its type alone. A bare number or point could be anything. */
bool topic_plainly_holds(const tk_bag_topic *topic, tk_content content);

/** Such as "sensor_msgs/Image, sensor_msgs/CompressedImage". */
void content_list_types(tk_content content, char *text, size_t size);

/** Decodes a message of a topic that holds `content`, and visits it, or each of its transforms.
 *  `path` is the bag's, for a refusal. */
bool message_decode(const char *path, const tk_bag_message *raw, tk_content content,
                    tk_message_visitor *visit, void *context, tk_diagnostics *d);

#endif
