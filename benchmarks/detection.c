/* The detector against the truth of rendered images: the table of docs/detect.md. The first
 * argument is the number of views of each kind. */
#include "benchmarks/support.h"
#include "tests/support/shots.h"

enum { SEED = 100 };

int main(int argc, char **argv) {
  const int views = repeats_from(argc, argv, 50);
  puts("| Views | Corners found | Wrong ids | Bias | Inward bias | RMS | Worst | CPU ms |");
  puts("|---|--:|--:|--:|--:|--:|--:|--:|");
  for (const shot_conditions *c = hard_conditions; c->name; c++) {
    /* Large images take as much longer as they are wider. */
    const shot_score s = shots_score(c, SEED, (views + c->zoom) / (1 + c->zoom));
    printf("| %s | %.1f%% | %d | %.3f | %.3f | %.3f | %.2f | %.0f |\n", c->name,
           100.0 * s.found / s.in_view, s.wrong_ids, hypot(s.bias[0], s.bias[1]), s.inward_bias,
           s.rms, s.worst, s.cpu_ms);
  }
  return 0;
}
