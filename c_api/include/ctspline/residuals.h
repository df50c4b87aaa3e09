/* Sensors, and the cost of one measurement by each. This header is their reference, with the
 * rows of each; docs/residuals.md is the guide to using them.
 *
 * Every `double *` in a sensor is a parameter block: a solve changes it unless you hold it
 * constant, and it must outlive the cost. One left NULL drops out of the model. Everything else
 * is copied. A cost's blocks are its rotation knots, its position knots (or its knots of 7), the
 * extrinsic, the sensor's other parameters in the order declared here, and the time offset. Those
 * that its rows do not depend on are left out, as a gyro's position knots are; a block of 7 stays
 * whole.
 *
 * cts_NAME_cost needs no Ceres: free its cost with cts_cost_destroy, or hand that to a problem.
 * cts_add_NAME makes the same cost and adds it by cts_add_cost, so it is absent from the library
 * that has the costs alone. docs/splines.md lists the limits. */
#ifndef CTSPLINE_RESIDUALS_H
#define CTSPLINE_RESIDUALS_H

#include "ctspline/camera.h"
#include "ctspline/cost.h"
#include "ctspline/spline.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cts_problem cts_problem; /**< See problem.h. */

enum { CTS_MAX_OFFSET_SEGMENTS = 32 };

/** A sensor's clock against the spline's: t_spline = t_sensor + offset. A cost takes in the knots
 *  of the whole range, up to CTS_MAX_OFFSET_SEGMENTS segments, and picks its segment at each
 *  evaluation. So the range must lie on the spline, and a narrow one solves faster. The offset must
 *  be in the range when a cost is made and when a solve starts. A solve stops it at the range's
 *  ends and says so. `evaluate` itself ignores the range: it is exact on all the segments that the
 *  cost took in, continues the first and the last for 10 ms, and returns false further out. */
typedef struct cts_time_offset {
  double *seconds; /**< 1 number. */
  double min;
  double max;
} cts_time_offset;

/** Sigmas are those of one sample: density * sqrt(rate). With w and f the angular velocity and the
 *  specific force R^T (acceleration - gravity), both at the IMU and in its frame:
 *
 *      gyro          = gyro_scale w + g_sensitivity f + gyro bias
 *      accelerometer = accel_scale f + accelerometer bias */
typedef struct cts_imu {
  cts_pose_blocks T_body_imu;
  double *gyro_bias;  /**< 3 numbers [rad/s]. */
  double *accel_bias; /**< 3 numbers [m/s^2]. */
  /** For a bias that drifts, in place of the constant one: a CTS_KIND_VECTOR spline of dimension 3,
   *  read at the sample's own time. Its knots are then parameter blocks. */
  const cts_spline *gyro_bias_spline;
  const cts_spline *accel_bias_spline;
  double *gravity;    /**< 3 numbers in the world frame, pointing down [m/s^2]. */
  double *gyro_scale; /**< 3x3: scale and misalignment. */
  /** 6 numbers: a 3x3 matrix's lower triangle, row by row. The rest would repeat the rotation. */
  double *accel_scale;
  double *g_sensitivity; /**< 3x3 [rad/s per m/s^2]. */
  cts_time_offset time_offset;
  double gyro_sigma;  /**< Required for gyro samples. */
  double accel_sigma; /**< Required for accelerometer samples. */
  cts_loss loss;
} cts_imu;

/** 3 rows: (gyro - omega) / sigma. */
CTS_API cts_status cts_gyro_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                                 const double omega[3], cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_gyro(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                                int64_t t_ns, const double omega[3], cts_error *error);

/** 3 rows: (accelerometer - accel) / sigma. */
CTS_API cts_status cts_accel_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                                  const double accel[3], cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_accel(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                                 int64_t t_ns, const double accel[3], cts_error *error);

/** A sensor that measures T_world_sensor, or a part of it. Give sigmas or sqrt_information. */
typedef struct cts_pose_sensor {
  cts_pose_blocks T_body_sensor;
  cts_time_offset time_offset;
  double position_sigma;
  double rotation_sigma;
  /** 6x6, position first; it multiplies the error. A position or an orientation alone is weighted
   *  by its 3x3 block on the diagonal. */
  const double *sqrt_information;
  cts_loss loss;
} cts_pose_sensor;

/** 6 rows: p - p_measured in the world frame, then Log(R_measured^T R), weighted. */
CTS_API cts_status cts_pose_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                 int64_t t_ns, const cts_pose *T_world_sensor, cts_cost **cost,
                                 cts_error *error);
CTS_API cts_status cts_add_pose(cts_problem *problem, const cts_spline *spline,
                                const cts_pose_sensor *sensor, int64_t t_ns,
                                const cts_pose *T_world_sensor, cts_error *error);

/** The position rows of cts_pose_cost. */
CTS_API cts_status cts_position_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                     int64_t t_ns, const double position[3], cts_cost **cost,
                                     cts_error *error);
CTS_API cts_status cts_add_position(cts_problem *problem, const cts_spline *spline,
                                    const cts_pose_sensor *sensor, int64_t t_ns,
                                    const double position[3], cts_error *error);

/** The rotation rows of cts_pose_cost. */
CTS_API cts_status cts_orientation_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                        int64_t t_ns, const double q_world_sensor[4],
                                        cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_orientation(cts_problem *problem, const cts_spline *spline,
                                       const cts_pose_sensor *sensor, int64_t t_ns,
                                       const double q_world_sensor[4], cts_error *error);

/** 6 rows: those of cts_pose_cost for T_a_b, the sensor's pose at b_ns in its frame at a_ns.
 *  The two instants may share knots, and a time offset moves both. */
CTS_API cts_status cts_relative_pose_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                          int64_t a_ns, int64_t b_ns, const cts_pose *T_a_b,
                                          cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_relative_pose(cts_problem *problem, const cts_spline *spline,
                                         const cts_pose_sensor *sensor, int64_t a_ns, int64_t b_ns,
                                         const cts_pose *T_a_b, cts_error *error);

/** A pose of yours that is a parameter, and the time that it stands for. */
typedef struct cts_keyframe {
  int64_t t_ns;
  cts_pose_blocks pose; /**< T_world_sensor. Both its rotation and its position are required. */
  bool inverse;         /**< The blocks hold T_sensor_world, as a bundle adjuster's cameras do. */
} cts_keyframe;

/** Ties the spline to a keyframe: the 6 rows of cts_pose_cost, with the keyframe's T_world_sensor
 *  as the measured pose. Its blocks come after the extrinsic. */
CTS_API cts_status cts_keyframe_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                     const cts_keyframe *keyframe, cts_cost **cost,
                                     cts_error *error);
CTS_API cts_status cts_add_keyframe(cts_problem *problem, const cts_spline *spline,
                                    const cts_pose_sensor *sensor, const cts_keyframe *keyframe,
                                    cts_error *error);

typedef enum cts_axes {
  CTS_AXES_BODY = 0, /**< The world frame's velocity or acceleration, in the body's axes. */
  CTS_AXES_WORLD,
  /** The body twist and its time derivative. That differs from CTS_AXES_BODY in the linear
   *  acceleration alone, which lacks the term angular velocity x velocity. */
  CTS_AXES_TWIST
} cts_axes;

/** A sensor that measures the body's velocity or acceleration: linear, angular or both. */
typedef struct cts_rate_sensor {
  cts_axes axes;
  cts_time_offset time_offset;
  double linear_sigma;  /**< Required for linear measurements. */
  double angular_sigma; /**< Required for angular ones. */
  cts_loss loss;
} cts_rate_sensor;

/** 3 rows for each of `linear` and `angular` that is not NULL: (velocity - measured) / sigma. */
CTS_API cts_status cts_velocity_cost(const cts_spline *spline, const cts_rate_sensor *sensor,
                                     int64_t t_ns, const double linear[3], const double angular[3],
                                     cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_velocity(cts_problem *problem, const cts_spline *spline,
                                    const cts_rate_sensor *sensor, int64_t t_ns,
                                    const double linear[3], const double angular[3],
                                    cts_error *error);

/** The same for the acceleration, without gravity. */
CTS_API cts_status cts_acceleration_cost(const cts_spline *spline, const cts_rate_sensor *sensor,
                                         int64_t t_ns, const double linear[3],
                                         const double angular[3], cts_cost **cost,
                                         cts_error *error);
CTS_API cts_status cts_add_acceleration(cts_problem *problem, const cts_spline *spline,
                                        const cts_rate_sensor *sensor, int64_t t_ns,
                                        const double linear[3], const double angular[3],
                                        cts_error *error);

/** A measurement of a CTS_KIND_VECTOR spline, or a prior on it. */
typedef struct cts_vector_sensor {
  int derivative; /**< 0 for the value, up to 2. */
  double sigma;   /**< Required. */
  cts_loss loss;
} cts_vector_sensor;

/** n rows: (spline - vector) / sigma. */
CTS_API cts_status cts_vector_cost(const cts_spline *spline, const cts_vector_sensor *sensor,
                                   int64_t t_ns, const double *vector, cts_cost **cost,
                                   cts_error *error);
CTS_API cts_status cts_add_vector(cts_problem *problem, const cts_spline *spline,
                                  const cts_vector_sensor *sensor, int64_t t_ns,
                                  const double *vector, cts_error *error);

/** The prior that a time derivative is white noise. On the first derivative of a bias, that is the
 *  random walk; on the second of a trajectory, it bridges gaps in the measurements. */
typedef struct cts_smoothness {
  int derivative;         /**< 1 or 2, and below the order. Required. */
  double linear_density;  /**< Of the position or vector [unit / s^derivative / sqrt(Hz)]. */
  double angular_density; /**< Of the rotation. Either may be 0, to leave that part out. */
} cts_smoothness;

/** Rows whose squares sum to the integral of |derivative / density|^2 over an interval, by Gauss
 *  quadrature on each segment: exactly for a vector or a split position. */
CTS_API cts_status cts_smoothness_cost(const cts_spline *spline, const cts_smoothness *prior,
                                       int64_t from_ns, int64_t to_ns, cts_cost **cost,
                                       cts_error *error);
/** Adds one such cost for each segment, which keeps the problem sparse. */
CTS_API cts_status cts_add_smoothness(cts_problem *problem, const cts_spline *spline,
                                      const cts_smoothness *prior, int64_t from_ns, int64_t to_ns,
                                      cts_error *error);

typedef struct cts_camera {
  cts_camera_model model;
  cts_pose_blocks T_body_camera;
  double *intrinsics;   /**< Required. Copied, and no parameter block, unless free_intrinsics. */
  bool free_intrinsics; /**< Makes `intrinsics` a parameter block. */
  /** For a rolling shutter, 1 number: a point measured in row v is seen line_delay * (v -
   *  reference_row) seconds after the image's time. Frames then have plain rows. */
  double *line_delay;
  double max_line_delay; /**< Its range is from minus this to this, and works as an offset's. */
  double reference_row;
  cts_time_offset time_offset;
  double pixel_sigma; /**< Required. */
  cts_loss loss;      /**< Acts on each point, also within a frame. */
  /** Gives zero rows outside the model's valid region and the plain error everywhere inside, as
   *  Sommer et al. 2020 do. A solve can then lower its cost by moving points out of sight. */
  bool ignore_outside;
} cts_camera;

/** 2 rows: (projection of the landmark - pixel) / sigma. The landmark, in the world frame, is a
 *  parameter block after the intrinsics.
 *
 *  Outside the model's valid region, the rows are an error of two focal lengths or more that grows
 *  with the point's angle from the optical axis, and so pulls it back. Inside, that error caps the
 *  pixel's, so the cost never falls on leaving. docs/cameras.md gives the formula. */
CTS_API cts_status cts_projection_cost(const cts_spline *spline, const cts_camera *camera,
                                       int64_t t_ns, double landmark[3], const double pixel[2],
                                       cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_projection(cts_problem *problem, const cts_spline *spline,
                                      const cts_camera *camera, int64_t t_ns, double landmark[3],
                                      const double pixel[2], cts_error *error);

/** The sighting that a landmark in inverse depth is anchored in. */
typedef struct cts_anchor {
  int64_t t_ns;
  /** The landmark is ray / inverse depth, in the camera's frame at that time. So (x, y, 1) makes
   *  the parameter 1 / z, as in VINS, and a unit ray makes it the inverse distance. */
  double ray[3];
  double row; /**< Of the image; it matters only under a rolling shutter. */
} cts_anchor;

/** The rows of cts_projection_cost for an anchored landmark that the same camera sees again at
 *  t_ns. Its inverse depth, 1 number, is a parameter block after the intrinsics. 0 is a point at
 *  infinity, and the rows continue smoothly below that. The two instants may share knots. */
CTS_API cts_status cts_inverse_depth_cost(const cts_spline *spline, const cts_camera *camera,
                                          const cts_anchor *anchor, double *inverse_depth,
                                          int64_t t_ns, const double pixel[2], cts_cost **cost,
                                          cts_error *error);
CTS_API cts_status cts_add_inverse_depth(cts_problem *problem, const cts_spline *spline,
                                         const cts_camera *camera, const cts_anchor *anchor,
                                         double *inverse_depth, int64_t t_ns, const double pixel[2],
                                         cts_error *error);

/** A fixed point of the world, and where an image shows it. */
typedef struct cts_corner {
  double point[3];
  double pixel[2];
} cts_corner;

typedef enum cts_frame_rows {
  /** 7 rows, and one more for each free intrinsic, with the cost, gradient and J^T J of the plain
   *  rows. Much faster to solve, but the Jacobian is not the derivative of these rows, so no
   *  gradient check passes on them. The autodiff twin has plain rows. */
  CTS_FRAME_COMPRESSED = 0,
  CTS_FRAME_PLAIN /**< 2 rows a corner. */
} cts_frame_rows;

enum { CTS_MAX_CORNERS = 1000000 };

/** The corners of one image. */
typedef struct cts_frame {
  const cts_corner *corners;
  size_t corner_count; /**< 1 to CTS_MAX_CORNERS. */
  cts_frame_rows rows;
} cts_frame;

/** The rows of cts_projection_cost for every corner of a frame, in one block. A corner that is
 *  outside the valid region already when the cost is made counts as a mismatch: it has zero rows
 *  whenever it is outside. So give the knots their first guess before making frames. */
CTS_API cts_status cts_frame_cost(const cts_spline *spline, const cts_camera *camera, int64_t t_ns,
                                  const cts_frame *frame, cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_frame(cts_problem *problem, const cts_spline *spline,
                                 const cts_camera *camera, int64_t t_ns, const cts_frame *frame,
                                 cts_error *error);

/** A vehicle under the kinematic bicycle model. Its frame is at the middle of the rear axle, with
 *  x forward, y left and z up. Each parameter but the extrinsic is one number. */
typedef struct cts_vehicle {
  cts_pose_blocks T_body_vehicle;
  double *wheelbase;       /**< Required. */
  double *steering_ratio;  /**< Wheel angle = (steering - offset) / ratio. */
  double *steering_offset; /**< The reading when driving straight. */
  double *speed_scale;     /**< True speed = scale * reading. */
  cts_time_offset time_offset;
  double yaw_rate_sigma; /**< All four sigmas are required. */
  double speed_sigma;
  double lateral_sigma;
  double vertical_sigma;
  cts_loss loss;
} cts_vehicle;

typedef struct cts_odometry {
  double speed;    /**< Of the rear axle; negative when reversing. */
  double steering; /**< Positive to the left. */
} cts_odometry;

/** 4 rows, each over its sigma: yaw rate - v tan(wheel angle) / wheelbase, forward velocity - v,
 *  lateral velocity, vertical velocity. */
CTS_API cts_status cts_bicycle_cost(const cts_spline *spline, const cts_vehicle *vehicle,
                                    int64_t t_ns, const cts_odometry *odometry, cts_cost **cost,
                                    cts_error *error);
CTS_API cts_status cts_add_bicycle(cts_problem *problem, const cts_spline *spline,
                                   const cts_vehicle *vehicle, int64_t t_ns,
                                   const cts_odometry *odometry, cts_error *error);

/** The rows of cts_bicycle_cost, integrated from the first time to the last and divided by that
 *  duration, so the sigmas are those of the means. Takes two or more readings at increasing times
 *  and interpolates linearly between them. */
CTS_API cts_status cts_bicycle_interval_cost(const cts_spline *spline, const cts_vehicle *vehicle,
                                             const int64_t *t_ns, const cts_odometry *odometry,
                                             size_t count, cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_bicycle_interval(cts_problem *problem, const cts_spline *spline,
                                            const cts_vehicle *vehicle, const int64_t *t_ns,
                                            const cts_odometry *odometry, size_t count,
                                            cts_error *error);

/** A sensor that sees a vector which is known in the world: a magnetometer, a sun sensor, a star
 *  tracker. Only the extrinsic's rotation counts. */
typedef struct cts_direction_sensor {
  cts_pose_blocks T_body_sensor;
  double *bias; /**< 3 numbers. */
  cts_time_offset time_offset;
  double sigma; /**< Required. */
  cts_loss loss;
} cts_direction_sensor;

/** 3 rows: (R_world_sensor^T in_world + bias - measured) / sigma. Nothing is normalised. */
CTS_API cts_status cts_direction_cost(const cts_spline *spline, const cts_direction_sensor *sensor,
                                      int64_t t_ns, const double in_world[3],
                                      const double measured[3], cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_direction(cts_problem *problem, const cts_spline *spline,
                                     const cts_direction_sensor *sensor, int64_t t_ns,
                                     const double in_world[3], const double measured[3],
                                     cts_error *error);

/** A body that obeys Euler's equation, I alpha + omega x I omega = torque + white noise. */
typedef struct cts_rigid_body {
  double *inertia;       /**< 6 numbers in the body frame: xx, yy, zz, xy, xz, yz. Required. */
  double torque_density; /**< Of the noise [N m / sqrt(Hz)]. Required. */
} cts_rigid_body;

/** Rows whose squares sum to the integral of |error / density|^2 from the first time to the last.
 *  Takes two or more torques, 3 numbers each in the body frame, at increasing times, and
 *  interpolates linearly between them. */
CTS_API cts_status cts_euler_cost(const cts_spline *spline, const cts_rigid_body *body,
                                  const int64_t *t_ns, const double *torques, size_t count,
                                  cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_euler(cts_problem *problem, const cts_spline *spline,
                                 const cts_rigid_body *body, const int64_t *t_ns,
                                 const double *torques, size_t count, cts_error *error);

/** A sensor that measures points in its own frame: a lidar, a depth camera. */
typedef struct cts_point_sensor {
  cts_pose_blocks T_body_sensor;
  cts_time_offset time_offset;
  double sigma;  /**< Required. */
  cts_loss loss; /**< Acts on each point. */
} cts_point_sensor;

/** 3 rows for a spline that follows an object, watched from a known pose: (T_world_camera^-1
 *  T_world_body point - measured) / sigma. The point, in the object's frame, is a parameter block.
 *  The sensor is not on the body, so it can have no extrinsic. */
CTS_API cts_status cts_object_point_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                                         int64_t t_ns, const cts_pose *T_world_camera,
                                         double point[3], const double measured[3], cts_cost **cost,
                                         cts_error *error);
CTS_API cts_status cts_add_object_point(cts_problem *problem, const cts_spline *spline,
                                        const cts_point_sensor *sensor, int64_t t_ns,
                                        const cts_pose *T_world_camera, double point[3],
                                        const double measured[3], cts_error *error);

typedef struct cts_timed_point {
  int64_t t_ns;
  double point[3]; /**< In the sensor's frame at that time. */
} cts_timed_point;

/** 3 rows for one point seen twice: (a in the world - b in the world) / sigma. The two instants may
 *  share knots, and a time offset moves both. */
CTS_API cts_status cts_point_pair_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                                       const cts_timed_point *a, const cts_timed_point *b,
                                       cts_cost **cost, cts_error *error);
CTS_API cts_status cts_add_point_pair(cts_problem *problem, const cts_spline *spline,
                                      const cts_point_sensor *sensor, const cts_timed_point *a,
                                      const cts_timed_point *b, cts_error *error);

/** A measured point, and the plane normal . x = distance in the world that it lies on. */
typedef struct cts_plane_point {
  cts_timed_point seen;
  double normal[3]; /**< Of unit length. */
  double distance;
} cts_plane_point;

/** 1 row a point, for one point or a whole sweep: (normal . point in the world - distance) /
 *  sigma. */
CTS_API cts_status cts_plane_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                                  const cts_plane_point *points, size_t count, cts_cost **cost,
                                  cts_error *error);
CTS_API cts_status cts_add_plane(cts_problem *problem, const cts_spline *spline,
                                 const cts_point_sensor *sensor, const cts_plane_point *points,
                                 size_t count, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
