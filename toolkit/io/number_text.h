/* Writing the numbers of long tables, where printf would take longer than the solve. */
#ifndef CTSPLINE_TOOLKIT_IO_NUMBER_TEXT_H
#define CTSPLINE_TOOLKIT_IO_NUMBER_TEXT_H

#include <stdint.h>

/** Room for any one number. So many digits tell every double from the next. */
enum { NUMBER_TEXT_SIZE = 32, EXACT_DIGITS = 17 };

/* Each returns the end of what it wrote, which is not terminated. */

/** What printf's "%.*g" gives, for 1 to EXACT_DIGITS digits. */
char *number_text(char *text, double value, int digits);

/** Some numbers, each after a delimiter. */
char *cells_text(char *text, char delimiter, const double *values, int count, int digits);

/** Seconds, with nine decimals. */
char *stamp_text(char *text, int64_t t_ns);

#endif
