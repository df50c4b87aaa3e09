/* The unit of stamps whose header names none. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_STAMP_UNIT_H
#define CTSPLINE_TOOLKIT_IO_TABLE_STAMP_UNIT_H

#include "toolkit/io/table/table.h"

/** Takes the unit in which the stamps are Unix times of this century and their rate is one that the
 *  format allows. If only the rate decides, it warns; if nothing does, it fails. */
bool stamp_unit_infer(const tk_table *table, const tk_table_format *format, int column,
                      const tk_unit **unit, tk_diagnostics *d);

#endif
