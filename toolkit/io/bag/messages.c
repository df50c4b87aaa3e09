#include "toolkit/io/bag/messages.h"

#include <stdio.h>

#include "toolkit/base/array.h"

#define SECOND_NS INT64_C(1000000000)

/* ROS 1 packs its fields, least significant byte first. CDR has either order, aligns each number to
 * its size, and ends each string with a NUL. */
typedef struct decoder {
  tk_cursor bytes;
  size_t size; /* Of all the fields. */
  bool is_cdr;
  bool big_endian;
  size_t max_alignment;
} decoder;

static decoder decoder_of(const tk_bag_message *raw) {
  /* CDR's kinds of encapsulation; the next after each is little-endian. */
  enum { CDR_BE = 0, PLAIN_CDR2_BE = 6 };
  decoder in = {raw->bytes, .is_cdr = raw->topic->encoding == ENCODING_CDR, .max_alignment = 1};
  if (in.is_cdr) {
    const uint64_t zero = cursor_integer(&in.bytes, 1);
    const uint64_t kind = cursor_integer(&in.bytes, 1);
    cursor_take(&in.bytes, 2);
    in.big_endian = kind % 2 == 0;
    in.max_alignment = kind / 2 == CDR_BE / 2 ? 8 : 4;
    if (zero || (kind / 2 != CDR_BE / 2 && kind / 2 != PLAIN_CDR2_BE / 2)) in.bytes.overrun = true;
  }
  in.size = in.bytes.left;
  return in;
}

static uint64_t get_integer(decoder *in, size_t size) {
  const size_t alignment = size < in->max_alignment ? size : in->max_alignment;
  cursor_take(&in->bytes, (in->bytes.left - in->size) & (alignment - 1));
  const uint64_t value = cursor_integer(&in->bytes, size);
  return in->big_endian ? __builtin_bswap64(value) >> (64 - 8 * size) : value;
}

static uint32_t get_uint32(decoder *in) { return (uint32_t)get_integer(in, 4); }

static double get_float(decoder *in) {
  const uint32_t bits = get_uint32(in);
  float value = 0;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static void get_doubles(decoder *in, double *values, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const uint64_t bits = get_integer(in, sizeof(double));
    memcpy(&values[i], &bits, sizeof(double));
  }
}

/* After another double, so that there is no padding. */
static void skip_doubles(decoder *in, size_t count) {
  cursor_take(&in->bytes, count * sizeof(double));
}

static tk_cursor get_bytes(decoder *in) { return cursor_take(&in->bytes, get_uint32(in)); }

static tk_cursor get_string(decoder *in) {
  tk_cursor text = get_bytes(in);
  if (text.left > 0 && text.at[text.left - 1] == '\0') text.left--;
  return text;
}

static void get_header(decoder *in, tk_message *m) {
  if (!in->is_cdr) get_uint32(in); /* seq */
  const uint32_t seconds = get_uint32(in);
  m->t_ns = (in->is_cdr ? (int64_t)(int32_t)seconds : (int64_t)seconds) * SECOND_NS;
  m->t_ns += get_uint32(in);
  m->frame = get_string(in);
}

/* Each of these reads what follows a type's header. */

static void get_imu(decoder *in, tk_message *m) {
  get_doubles(in, m->pose.q, 4);
  skip_doubles(in, 9);
  for (int part = 0; part < 2; part++) {
    double covariance[9];
    get_doubles(in, m->imu[part], 3);
    get_doubles(in, covariance, 9);
    m->absent[part] = covariance[0] == -1;
  }
}

static void get_point(decoder *in, tk_message *m) { get_doubles(in, m->pose.p, 3); }

static void get_pose(decoder *in, tk_message *m) {
  get_point(in, m);
  get_doubles(in, m->pose.q, 4);
}

static void get_pose_with_covariance(decoder *in, tk_message *m) {
  get_pose(in, m);
  skip_doubles(in, 36);
}

static void get_transform(decoder *in, tk_message *m) {
  m->child_frame = get_string(in);
  get_pose(in, m);
}

static void get_twist(decoder *in, tk_message *m) {
  get_doubles(in, m->velocity, 3);
  skip_doubles(in, 3);
}

static void get_twist_with_covariance(decoder *in, tk_message *m) {
  get_twist(in, m);
  skip_doubles(in, 36);
}

static void get_odometry(decoder *in, tk_message *m) {
  m->child_frame = get_string(in);
  get_pose_with_covariance(in, m);
  get_twist_with_covariance(in, m);
}

static void get_drive(decoder *in, tk_message *m) {
  m->steering = get_float(in);
  get_float(in); /* steering_angle_velocity */
  m->velocity[0] = get_float(in);
  get_float(in); /* acceleration */
  get_float(in); /* jerk */
}

static void get_float32(decoder *in, tk_message *m) {
  m->steering = m->velocity[0] = get_float(in);
}

static void get_float64(decoder *in, tk_message *m) {
  get_doubles(in, m->velocity, 1);
  m->steering = m->velocity[0];
}

static void get_camera_info(decoder *in, tk_message *m) {
  m->height = get_uint32(in);
  m->width = get_uint32(in);
  m->format = get_string(in);
  const uint32_t count = get_uint32(in);
  if (count > TK_MAX_COEFFICIENTS) in->bytes.overrun = true;
  m->lens.coefficient_count = in->bytes.overrun ? 0 : count;
  get_doubles(in, m->lens.coefficients, m->lens.coefficient_count);
  get_doubles(in, m->lens.matrix, 9);
  skip_doubles(in, 9 + 12); /* R and P are for rectified images. */
  for (size_t i = 0; i < COUNT_OF(m->binning); i++) m->binning[i] = get_uint32(in);
  for (size_t i = 0; i < COUNT_OF(m->region); i++) m->region[i] = get_uint32(in);
  get_integer(in, 1); /* do_rectify */
}

static void get_image(decoder *in, tk_message *m) {
  m->height = get_uint32(in);
  m->width = get_uint32(in);
  m->format = get_string(in);
  m->big_endian = get_integer(in, 1) != 0;
  m->row_bytes = get_uint32(in);
  m->data = get_bytes(in);
}

static void get_compressed_image(decoder *in, tk_message *m) {
  m->compressed = true;
  m->format = get_string(in);
  m->data = get_bytes(in);
}

typedef enum shape { STAMPED, LIST_OF_STAMPED, BARE } shape;

typedef struct message_type {
  const char *name;
  shape shape;
  unsigned contents;
  void (*get)(decoder *in, tk_message *m);
} message_type;

#define HOLDS(content) (1U << CONTENT_##content)
#define IF_NAMED (1U << 31)

static const message_type types[] = {
    {"sensor_msgs/Imu", STAMPED, HOLDS(IMU), get_imu},
    {"nav_msgs/Odometry", STAMPED, HOLDS(POSES) | HOLDS(SPEED), get_odometry},
    {"geometry_msgs/PoseStamped", STAMPED, HOLDS(POSES), get_pose},
    {"geometry_msgs/PoseWithCovarianceStamped", STAMPED, HOLDS(POSES), get_pose_with_covariance},
    {"geometry_msgs/TransformStamped", STAMPED, HOLDS(POSES), get_transform},
    {"geometry_msgs/PointStamped", STAMPED, HOLDS(POSES) | IF_NAMED, get_point},
    {"tf2_msgs/TFMessage", LIST_OF_STAMPED, HOLDS(TRANSFORMS), get_transform},
    {"tf/tfMessage", LIST_OF_STAMPED, HOLDS(TRANSFORMS), get_transform},
    {"geometry_msgs/TwistStamped", STAMPED, HOLDS(SPEED), get_twist},
    {"geometry_msgs/TwistWithCovarianceStamped", STAMPED, HOLDS(SPEED), get_twist_with_covariance},
    {"ackermann_msgs/AckermannDriveStamped", STAMPED, HOLDS(SPEED) | HOLDS(STEERING), get_drive},
    {"std_msgs/Float32", BARE, HOLDS(SPEED) | HOLDS(STEERING) | IF_NAMED, get_float32},
    {"std_msgs/Float64", BARE, HOLDS(SPEED) | HOLDS(STEERING) | IF_NAMED, get_float64},
    {"sensor_msgs/CameraInfo", STAMPED, HOLDS(CAMERA), get_camera_info},
    {"sensor_msgs/Image", STAMPED, HOLDS(IMAGES), get_image},
    {"sensor_msgs/CompressedImage", STAMPED, HOLDS(IMAGES), get_compressed_image}};

static const message_type *find_type(const tk_bag_topic *topic) {
  for (size_t i = 0; topic->encoding != ENCODING_OTHER && i < COUNT_OF(types); i++) {
    if (strcmp(types[i].name, topic->type) == 0) return &types[i];
  }
  return NULL;
}

bool topic_holds(const tk_bag_topic *topic, tk_content content) {
  const message_type *type = find_type(topic);
  return content == CONTENT_STAMPS || (type && type->contents >> content & 1);
}

bool topic_plainly_holds(const tk_bag_topic *topic, tk_content content) {
  return topic_holds(topic, content) &&
         (content == CONTENT_STAMPS || !(find_type(topic)->contents & IF_NAMED));
}

void content_list_types(tk_content content, char *text, size_t size) {
  *text = '\0';
  for (size_t i = 0; i < COUNT_OF(types); i++) {
    if (!(types[i].contents >> content & 1)) continue;
    const size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%s", used ? ", " : "", types[i].name);
  }
}

/* Whether CDR of a type that is not defined begins with a time and a frame's name. */
static bool begins_like_header(decoder in) {
  get_uint32(&in);
  const uint32_t nanoseconds = get_uint32(&in);
  const tk_cursor name = get_bytes(&in);
  bool plausible = nanoseconds < SECOND_NS && name.left > 0 && name.at[name.left - 1] == '\0';
  for (size_t i = 0; plausible && i + 1 < name.left; i++) plausible = name.at[i] >= ' ';
  return plausible;
}

static bool has_header(const tk_bag_topic *topic, const message_type *type, const decoder *in) {
  if (type) return type->shape != BARE;
  if (topic->encoding == ENCODING_OTHER) return false;
  return topic->header == HEADER_FIRST ||
         (topic->header == HEADER_UNKNOWN && in->is_cdr && begins_like_header(*in));
}

bool message_decode(const char *path, const tk_bag_message *raw, tk_content content,
                    tk_message_visitor *visit, void *context, tk_diagnostics *d) {
  const message_type *type = find_type(raw->topic);
  decoder in = decoder_of(raw);
  const bool stamped = has_header(raw->topic, type, &in);
  const bool whole = type && (content != CONTENT_STAMPS || type->shape == LIST_OF_STAMPED);
  const uint32_t count = type && type->shape == LIST_OF_STAMPED ? get_uint32(&in) : 1;
  bool sound = !in.bytes.overrun || (!stamped && !whole);
  for (uint32_t i = 0; sound && i < count; i++) {
    tk_message message = {.number = raw->number};
    if (stamped) get_header(&in, &message);
    if (whole) type->get(&in, &message);
    /* Some of ROS 2's middlewares pad a message. */
    const bool too_long = whole && i + 1 == count && !in.is_cdr && in.bytes.left > 0;
    sound = (!in.bytes.overrun && !too_long) || (!stamped && !whole);
    if (sound && !visit(&message, context, d)) return false;
  }
  return sound || FAIL_INPUT(d, "%s: message %zu on %s is damaged, or is not laid out as a %s",
                             path, raw->number, raw->topic->name, raw->topic->type);
}
