/* What `calibrate` and `fuse` share in reading tables: columns that are named by hand, and an IMU
 * in one file or two. */
#ifndef CTSPLINE_CLI_INPUTS_H
#define CTSPLINE_CLI_INPUTS_H

#include "toolkit/data/series.h"
#include "toolkit/io/options.h"
#include "toolkit/io/sensors/source.h"

#define BAG_HELP "For a sensor's FILE, a ROS bag will do: BAG:TOPIC, or BAG if just one topic fits."

/* Rows of a table of options, for a FIELD that takes a member of cli_tables. */
/* clang-format off */
#define SPLIT_IMU_OPTIONS(FIELD) \
  {"--gyro", OPTION_TEXT, FIELD(gyro_path), .value_name = "FILE", \
   .help = "with --accel, in place of --imu: a table of stamp and x y z"}, \
  {"--accel", OPTION_TEXT, FIELD(accel_path), .value_name = "FILE", \
   .help = "likewise, at any rate"}

#define COLUMNS_OPTION(FIELD, example) \
  {"--columns", OPTION_LIST, FIELD(columns), .value_name = "INPUT:NAMES", \
   .help = "name a table's columns, as in " example}
/* clang-format on */

typedef struct cli_tables {
  const char *gyro_path;
  const char *accel_path;
  tk_text_list columns; /**< Each is "input:names". Names alone are those of the main input. */
} cli_tables;

/** An option that takes a table. */
typedef struct cli_input {
  const char *name; /**< Without its dashes. */
  bool is_given;
} cli_input;

/** Checks --columns against `inputs`, of which the first is the main one, and --gyro and --accel.
 */
bool tables_check(const cli_tables *tables, const cli_input *inputs, size_t count, bool has_imu,
                  tk_diagnostics *d);

/** The names that --columns gives to an input's columns, or NULL. */
const char *columns_of(const cli_tables *tables, const char *input, bool is_main);

/** From `path`, or from --gyro and --accel if that is NULL. */
bool read_imu(tk_sources *sources, const cli_tables *tables, const char *path, bool is_main,
              tk_imu_series *imu, tk_diagnostics *d);

#endif
