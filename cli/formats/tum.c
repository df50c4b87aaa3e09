#include "formats/tum.h"

#include <inttypes.h>

void tum_write_header(FILE *stream) { fputs("# timestamp[s] tx ty tz qx qy qz qw\n", stream); }

void tum_write_stamp(FILE *stream, int64_t t_ns) {
  const imaxdiv_t seconds = imaxdiv(imaxabs(t_ns), 1000000000);
  fprintf(stream, "%s%jd.%09jd", t_ns < 0 ? "-" : "", seconds.quot, seconds.rem);
}

void tum_write_pose(FILE *stream, int64_t t_ns, const cts_pose *pose) {
  tum_write_stamp(stream, t_ns);
  for (int i = 0; i < 3; i++) fprintf(stream, " %.17g", pose->p[i]);
  for (int i = 0; i < 4; i++) fprintf(stream, " %.17g", pose->q[i]);
  fputc('\n', stream);
}
