/* Where a table holds a gyro's and an accelerometer's readings. For imu_file.c. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_IMU_COLUMNS_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_IMU_COLUMNS_H

#include "toolkit/io/table/table.h"

/** Each has a stamp and three values. A guess is said in a warning. */
bool imu_columns_find(tk_table *table, tk_places *gyro, tk_places *accel, tk_diagnostics *d);

/** For a table that is given for one sensor: SUBJECT_GYRO or SUBJECT_ACCEL. */
bool imu_columns_find_one(tk_table *table, tk_subject sensor, tk_places *places, tk_diagnostics *d);

/** Whether these columns mostly hold a vector as long as gravity in m/s^2. */
bool columns_hold_gravity(const tk_table *table, const int columns[3]);

#endif
