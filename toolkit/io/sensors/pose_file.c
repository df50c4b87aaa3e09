#include "toolkit/io/sensors/pose_file.h"

#include <math.h>
#include <string.h>

#include "toolkit/io/sensors/readings.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/math/geometry.h"

#define MAX_NORM_ERROR 0.05
#define MAX_COORDINATE 1e12
/* No stamp in seconds is larger, and no Unix time in nanoseconds is smaller. */
#define MAX_SECONDS 4.5e9
#define MIN_NANOSECONDS 1e17

enum { POSE_COLUMNS = 8, EUROC_STATE_COLUMNS = 17 };

/* clang-format off */
#define POSITION_COLUMN(x, others) \
  {x, x " t" x " p" x " prsr" x " pos" x " position" x " translation" x " poseposition" x \
      " fieldposeposition" x " fieldposeposeposition" x " fieldtransformtranslation" x " " others, \
   QUANTITY_LENGTH}
#define QUATERNION_COLUMN(x) \
  {"q" x, "q" x " qrs" x " quat" x " quaternion" x " orientation" x " rotation" x \
          " poseorientation" x " fieldposeorientation" x " fieldposeposeorientation" x \
          " fieldtransformrotation" x, QUANTITY_NUMBER}
#define STAMP_AND_POSITION \
  TABLE_STAMP_COLUMN, POSITION_COLUMN("x", "east easting"), \
  POSITION_COLUMN("y", "north northing"), POSITION_COLUMN("z", "up height altitude")
#define QUATERNION_XYZ QUATERNION_COLUMN("x"), QUATERNION_COLUMN("y"), QUATERNION_COLUMN("z")
/* clang-format on */

static const tk_column xyzw[] = {STAMP_AND_POSITION, QUATERNION_XYZ, QUATERNION_COLUMN("w")};
static const tk_column wxyz[] = {STAMP_AND_POSITION, QUATERNION_COLUMN("w"), QUATERNION_XYZ};

/* The size of the first row's first cell; 0 if that is no number. */
static double first_stamp(const tk_table *table) {
  tk_lines lines = table->rows;
  tk_span line;
  tk_cells cells;
  tk_decimal stamp;
  if (!lines_next(&lines, &line)) return 0;
  cells_split(line, table->delimiter, &cells);
  return decimal_parse(cells.items[0], &stamp) ? fabs(decimal_to_double(&stamp)) : 0;
}

/* Finds the quaternion's order, and writes what the format implies into the table's headings. */
static bool recognise(tk_table *table, const tk_column **columns, tk_diagnostics *d) {
  const double value = first_stamp(table);
  const int w = table_find_column(table, xyzw[7].names, 0);
  const int x = table_find_column(table, xyzw[4].names, 0);
  const bool numbered = table_find_column(table, "q0 q1", 0) >= 0;
  const bool is_tum =
      (table->delimiter == ' ' || (table->delimiter == '\t' && value < MAX_SECONDS)) &&
      table->column_count == POSE_COLUMNS && !numbered;
  const bool is_euroc =
      strchr(",;", table->delimiter) && !table->header_line && value >= MIN_NANOSECONDS &&
      (table->column_count == POSE_COLUMNS || table->column_count == EUROC_STATE_COLUMNS);
  if ((w < 0 || x < 0) && !is_tum && !is_euroc) {
    return FAIL_INPUT(d,
                      "%s: cannot tell where the pose is among its %d columns, or the quaternion's "
                      "order; name them in a header, as in 'timestamp [s],x,y,z,qx,qy,qz,qw'",
                      table->path, table->column_count);
  }
  if (is_tum && w < 0 && value >= MAX_SECONDS) {
    diagnostics_warn(d, "%s: read with TUM's order, qx qy qz qw, though the stamps are not seconds",
                     table->path);
  }
  *columns = is_euroc || (w >= 0 && w < x) ? wxyz : xyzw;
  for (int i = 0; is_euroc && i < POSE_COLUMNS; i++) {
    snprintf(table->headings[i].name, HEADING_SIZE, "%s", wxyz[i].label);
  }
  if (is_tum && (w < 0 || (x == 4 && w == 7)) && value < MAX_SECONDS &&
      !table->headings[0].unit[0]) {
    snprintf(table->headings[0].unit, HEADING_SIZE, "s");
  }
  return true;
}

static bool take_reading(const tk_reading *reading, bool w_first, tk_pose_series *file,
                         tk_diagnostics *d) {
  cts_pose pose;
  memcpy(pose.p, reading->values, sizeof pose.p);
  for (int i = 0; i < 4; i++) pose.q[i] = reading->values[3 + (w_first ? (i + 1) % 4 : i)];
  const double norm = normalize(pose.q, 4);
  const double distance = vector_norm(pose.p);
  if (isnan(norm) || isnan(distance) || norm == 0) {
    file->dropouts++;
    return true;
  }
  if (fabs(norm - 1) > MAX_NORM_ERROR) {
    return FAIL_INPUT(d, "%s:%zu: the quaternion's length is %.4g, not 1; are the columns right?",
                      file->path, reading->line, norm);
  }
  if (distance > MAX_COORDINATE) {
    return FAIL_INPUT(d, "%s:%zu: the position is over %g m from the origin", file->path,
                      reading->line, MAX_COORDINATE);
  }
  file->samples[file->count++] = (tk_pose_sample){reading->t_ns, reading->line, pose};
  return true;
}

static bool read_table(tk_table *table, tk_pose_series *file, tk_diagnostics *d) {
  tk_table_format format = {NULL, POSE_COLUMNS, .min_rate_hz = 0.45, .max_rate_hz = 450,
                            .allow_missing = true};
  tk_readings readings;
  if (!recognise(table, &format.columns, d) ||
      !readings_of_table(table, &format, READINGS_ONE_A_STAMP, &readings, d)) {
    return false;
  }
  file->samples = malloc(readings.count * sizeof *file->samples);
  bool ok = file->samples || FAIL_MEMORY(d);
  for (size_t i = 0; ok && i < readings.count; i++) {
    ok = take_reading(readings_at(&readings, i), format.columns == wxyz, file, d);
  }
  readings_free(&readings);
  return ok && (file->count || FAIL_INPUT(d, "%s: every row is a dropout", file->path));
}

bool pose_file_read(const char *path, tk_pose_series *file, tk_diagnostics *d) {
  *file = (tk_pose_series){.path = path};
  tk_table *table = NULL;
  const bool ok = table_open(path, &table, d) && read_table(table, file, d);
  table_close(table);
  if (!ok) pose_series_free(file);
  return ok;
}
