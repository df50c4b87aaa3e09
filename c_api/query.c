/* Reading a trajectory's state. */
#include "c_api/block_list.h"
#include "c_api/blocks.h"
#include "cost_functions/spline/basis.h"

cts_status cts_spline_state(const cts_spline *spline, int64_t t_ns, cts_state *state,
                            cts_error *error) {
  CTS_TRY(cts_check_time(spline, t_ns, "the query", error));
  CTS_TRY(cts_check_given(state, "the place for the state", error));
  cts_block_list list;
  list.count = 0;
  cts_sample sample = {.knots = cts_list_knots(&list, spline, t_ns, CTS_ALL_PARTS)};
  double basis[CTS_MAX_BASIS_SIZE];
  cts_sample_at(spline, t_ns, CTS_ALL_PARTS, basis, &sample);
  const double *parameters[CTS_MAX_BLOCKS];
  for (int i = 0; i < list.count; ++i) parameters[i] = list.blocks[i].values;

  cts_state found;
  if (spline->kernels->state(&sample, parameters, &found)) {
    *state = found;
    return CTS_OK;
  }
  for (int i = 0; i < list.count; ++i) CTS_TRY(cts_check_block(&list.blocks[i], error));
  return CTS_FAIL(error, CTS_FAILED, "the state overflows: the knots' values are too large");
}
