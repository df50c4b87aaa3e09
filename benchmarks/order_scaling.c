/* The time of one analytic evaluation, with all Jacobians, against the spline's order. */
#include "support.h"
#include "toolkit/catalog/comparison.h"

static const struct {
  const char *residual, *heading;
  cts_kind kind;
} COLUMNS[] = {{"gyro", "gyro", CTS_KIND_SPLIT},
               {"accelerometer", "accelerometer", CTS_KIND_SPLIT},
               {"pose", "pose", CTS_KIND_SPLIT},
               {"accelerometer", "SE(3) accel.", CTS_KIND_SE3},
               {"pose", "SE(3) pose", CTS_KIND_SE3}};

enum { COLUMN_COUNT = sizeof COLUMNS / sizeof *COLUMNS };

int main(void) {
  printf(
      "Nanoseconds an evaluation, and in brackets a knot. Lanes take four differences at a time, "
      "so\nthe time rises in steps.\n\norder");
  for (int c = 0; c < COLUMN_COUNT; c++) printf("%15s", COLUMNS[c].heading);
  for (int order = 4; order <= CTS_MAX_ORDER; order++) {
    printf("\n%5d", order);
    for (int c = 0; c < COLUMN_COUNT; c++) {
      const testbed_options bed = {.kind = COLUMNS[c].kind, .order = order, .knot_angle = 0.05};
      twin_comparison result;
      cts_error error;
      if (!compare_with_twin(catalog_find(COLUMNS[c].residual), &bed, 0.1, &result, &error))
        give_up(error.message);
      printf("%9.0f (%3.0f)", result.analytic_ns, result.analytic_ns / order);
    }
  }
  putchar('\n');
  return EXIT_SUCCESS;
}
