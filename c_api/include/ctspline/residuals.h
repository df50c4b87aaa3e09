/* Sensors, and the cost of one measurement by each. docs/residuals.md gives the formulas.
 *
 * Every `double *` in a sensor is a parameter block: a solve changes it unless you hold it
 * constant, and it must outlive the cost. One left NULL drops out of the model. Everything else
 * is copied. A cost's blocks are its rotation knots, its position knots (or its knots of 7), the
 * extrinsic, and then the sensor's other parameters in the order declared here.
 *
 * These calls need no Ceres. Free the cost with cts_cost_destroy, or hand it to a problem;
 * problem.h has a cts_add_ call for each that does both steps. */
#ifndef CTSPLINE_RESIDUALS_H
#define CTSPLINE_RESIDUALS_H

#include "ctspline/camera.h"
#include "ctspline/cost.h"
#include "ctspline/spline.h"

#ifdef __cplusplus
extern "C" {
#endif

/** An IMU whose frame is the body frame. Sigmas are those of one sample: density * sqrt(rate). */
typedef struct cts_imu {
  double *gyro_bias;  /**< 3 numbers [rad/s]. */
  double *accel_bias; /**< 3 numbers [m/s^2]. */
  double *gravity;    /**< 3 numbers in the world frame, pointing down [m/s^2]. */
  double gyro_sigma;  /**< Required for gyro samples. */
  double accel_sigma; /**< Required for accelerometer samples. */
  cts_loss loss;
} cts_imu;

/** 3 rows: (angular velocity + bias - omega) / sigma. */
CTS_API cts_status cts_gyro_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                                 const double omega[3], cts_cost **cost, cts_error *error);

/** 3 rows: (R^T (acceleration - gravity) + bias - accel) / sigma. */
CTS_API cts_status cts_accel_cost(const cts_spline *spline, const cts_imu *imu, int64_t t_ns,
                                  const double accel[3], cts_cost **cost, cts_error *error);

/** A sensor that measures T_world_sensor, or a part of it. Give sigmas or sqrt_information. */
typedef struct cts_pose_sensor {
  cts_pose_blocks T_body_sensor;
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

/** The position rows of cts_pose_cost. */
CTS_API cts_status cts_position_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                     int64_t t_ns, const double position[3], cts_cost **cost,
                                     cts_error *error);

/** The rotation rows of cts_pose_cost. */
CTS_API cts_status cts_orientation_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                        int64_t t_ns, const double q_world_sensor[4],
                                        cts_cost **cost, cts_error *error);

typedef struct cts_camera {
  cts_camera_model model;
  cts_pose_blocks T_body_camera;
  double *intrinsics;   /**< Required. Copied, and no parameter block, unless free_intrinsics. */
  bool free_intrinsics; /**< Makes `intrinsics` a parameter block. */
  double pixel_sigma;   /**< Required. */
  cts_loss loss;        /**< Acts on each point, also within a frame. */
} cts_camera;

/** 2 rows: (projection of the landmark - pixel) / sigma. The landmark, in the world frame, is the
 *  last parameter block. Outside the model's valid region, rows and Jacobians are zero. */
CTS_API cts_status cts_projection_cost(const cts_spline *spline, const cts_camera *camera,
                                       int64_t t_ns, double landmark[3], const double pixel[2],
                                       cts_cost **cost, cts_error *error);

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

/** The rows of cts_projection_cost for every corner of a frame, in one block. */
CTS_API cts_status cts_frame_cost(const cts_spline *spline, const cts_camera *camera, int64_t t_ns,
                                  const cts_frame *frame, cts_cost **cost, cts_error *error);

/** A vehicle under the kinematic bicycle model. Its frame is at the middle of the rear axle, with
 *  x forward, y left and z up. Each parameter but the extrinsic is one number. */
typedef struct cts_vehicle {
  cts_pose_blocks T_body_vehicle;
  double *wheelbase;       /**< Required. */
  double *steering_ratio;  /**< Wheel angle = (steering - offset) / ratio. */
  double *steering_offset; /**< The reading when driving straight. */
  double *speed_scale;     /**< True speed = scale * reading. */
  double yaw_rate_sigma;   /**< All four sigmas are required. */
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

/** The rows of cts_bicycle_cost, integrated from the first time to the last and divided by that
 *  duration, so the sigmas are those of the means. Takes two or more readings at increasing times
 *  and interpolates linearly between them. */
CTS_API cts_status cts_bicycle_interval_cost(const cts_spline *spline, const cts_vehicle *vehicle,
                                             const int64_t *t_ns, const cts_odometry *odometry,
                                             size_t count, cts_cost **cost, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
