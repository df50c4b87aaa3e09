#include "toolkit/io/tum.h"

#include "toolkit/io/number_text.h"

void tum_write_header(FILE *stream) { fputs("# timestamp[s] tx ty tz qx qy qz qw\n", stream); }

void tum_write_pose(FILE *stream, int64_t t_ns, const cts_pose *pose) {
  char row[8 * NUMBER_TEXT_SIZE];
  char *end = stamp_text(row, t_ns);
  end = cells_text(end, ' ', pose->p, 3, EXACT_DIGITS);
  end = cells_text(end, ' ', pose->q, 4, EXACT_DIGITS);
  *end++ = '\n';
  fwrite(row, 1, (size_t)(end - row), stream);
}
