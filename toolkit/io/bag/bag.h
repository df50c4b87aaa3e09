/* The messages of a ROS 1 or ROS 2 bag, as bytes, in one pass. docs/bags.md says what it accepts.
 */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_BAG_H
#define CTSPLINE_TOOLKIT_IO_BAG_BAG_H

#include "toolkit/io/bag/cursor.h"
#include "toolkit/io/diagnostics.h"

enum {
  BAG_MAX_CHUNK_BYTES = 1 << 30,   /**< Unpacked. It costs time, but no memory. */
  BAG_MAX_MESSAGE_BYTES = 1 << 28, /**< An image of 64 million pixels in RGBA. */
  BAG_MAX_RECORD_BYTES = 1 << 24,  /**< Anything else that is held in memory. */
  BAG_MAX_TOPICS = 10000,
  BAG_MAX_CONNECTIONS = 100000,
  BAG_NAME_SIZE = 256
};

typedef enum tk_bag_encoding { ENCODING_OTHER, ENCODING_ROS1, ENCODING_CDR } tk_bag_encoding;

/** Whether a type begins with a header. Older ROS 2 bags do not define their types. */
typedef enum tk_bag_header { HEADER_UNKNOWN, HEADER_FIRST, HEADER_NONE } tk_bag_header;

/** All connections of one name and type, in all of a bag's files. */
typedef struct tk_bag_topic {
  char name[BAG_NAME_SIZE];
  char type[BAG_NAME_SIZE]; /**< As in "sensor_msgs/Imu", also in ROS 2. */
  tk_bag_encoding encoding;
  tk_bag_header header;
  bool wanted;
  size_t visited; /**< Messages so far. */
} tk_bag_topic;

/** The caller frees `items`. */
typedef struct tk_bag_topics {
  size_t count;
  tk_bag_topic *items;
} tk_bag_topics;

/** Its pointers last for one visit. */
typedef struct tk_bag_message {
  const tk_bag_topic *topic;
  size_t topic_index;
  size_t number; /**< On its topic, from 1. */
  int64_t arrival_ns;
  tk_cursor bytes;
} tk_bag_message;

typedef enum tk_visit {
  VISIT_FAILED,
  VISIT_GO_ON,
  VISIT_ENOUGH /**< No more messages are wanted, only the rest of the topics' names. */
} tk_visit;

typedef struct tk_bag_visitor {
  bool (*wants)(const tk_bag_topic *topic, void *context);
  tk_visit (*visit)(const tk_bag_message *message, void *context, tk_diagnostics *d);
  void *context;
  size_t max_message_bytes;
} tk_bag_visitor;

/** Visits the wanted topics' messages in the order in which they are stored. `path` is a file, a
 *  folder or a pattern. A file that was cut off gives what is whole, with a warning. */
bool bag_read(const char *path, const tk_bag_visitor *visitor, tk_bag_topics *topics,
              tk_diagnostics *d);

/** Whether two topics or frames are the same. ROS 1 writes them with or without a leading slash. */
bool bag_same_name(const char *a, const char *b);

#endif
