/* The little geometry that the toolkit does itself. Quaternions are x, y, z, w and of unit length.
 * An output may be one of the inputs. */
#ifndef CTSPLINE_TOOLKIT_MATH_GEOMETRY_H
#define CTSPLINE_TOOLKIT_MATH_GEOMETRY_H

#include "ctspline/base.h"

#define DEGREES_PER_RADIAN 57.29577951308232

double vector_dot(const double a[3], const double b[3]);
double vector_norm(const double v[3]);
double vector_distance(const double a[3], const double b[3]);
void vector_cross(const double a[3], const double b[3], double out[3]);

/** Scales `count` numbers to unit length, and returns the length that they had. */
double normalize(double *values, int count);

void quaternion_multiply(const double a[4], const double b[4], double out[4]);
void quaternion_invert(const double q[4], double out[4]);
void quaternion_rotate(const double q[4], const double v[3], double out[3]);
void quaternion_rotate_back(const double q[4], const double v[3], double out[3]);
void quaternion_from_rotation_vector(const double v[3], double q[4]);

/** The shortest one. */
void quaternion_to_rotation_vector(const double q[4], double v[3]);

/** The rotation that takes the unit axes to these orthonormal ones. */
void quaternion_from_axes(const double x[3], const double y[3], const double z[3], double q[4]);

/** a^-1 b */
void quaternion_between(const double a[4], const double b[4], double out[4]);

/** The rotation that lies `share` of the shortest way from one to the other. */
void quaternion_slerp(const double a[4], const double b[4], double share, double out[4]);

/** The angle of the rotation from one to the other [rad]. */
double quaternion_angle_between(const double a[4], const double b[4]);

/** T_a_c */
cts_pose pose_compose(const cts_pose *T_a_b, const cts_pose *T_b_c);

/** The rigid motion that turns about a point. */
cts_pose pose_about(const double q[4], const double centre[3]);

cts_pose pose_inverse(const cts_pose *pose);
void pose_apply(const cts_pose *pose, const double point[3], double out[3]);

#endif
