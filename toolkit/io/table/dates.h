/* Stamps that are not plain numbers: dates, and the names of files. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_DATES_H
#define CTSPLINE_TOOLKIT_IO_TABLE_DATES_H

#include <stdint.h>

#include "toolkit/io/table/cells.h"

/** A day, a time of day, or both. */
typedef struct tk_date {
  int64_t t_ns; /**< Since 1970 in UTC; without a day, since midnight. */
  bool has_day;
  bool has_clock;
  bool has_zone;
} tk_date;

/** Reads ISO 8601, as in "2023-11-14T22:13:20.05+01:00", also with slashes in the day and another
 *  mark before the clock. The year must come first: 01/02/2024 has two readings. */
bool date_parse(tk_slice text, tk_date *date);

/** "1700000001.5" of "rgb/1700000001.5.png". Any other text is returned as it is. */
tk_slice stamp_in_file_name(tk_slice text);

#endif
