/* The unit of stamps whose header names none. */
#ifndef CTSPLINE_CLI_TABLE_STAMP_UNIT_H
#define CTSPLINE_CLI_TABLE_STAMP_UNIT_H

#include "table/table.h"

/** Takes the unit in which the stamps are Unix times of this century and their rate is one that the
 *  format allows. If only the rate decides, it warns; if nothing does, it fails. */
bool stamp_unit_infer(const cli_table *table, const cli_table_format *format, int column,
                      const cli_unit **unit, cli_diagnostics *d);

#endif
