/* Reading a trajectory's state. */
#include "c_api/block_list.h"
#include "cost_functions/blocks.h"
#include "cost_functions/spline/vector_spline.h"

static const char QUERY[] = "the query";

/* An instant with its knots' current values. */
typedef struct instant {
  cts_placed_sample placed;
  cts_block_list list;
  const double *parameters[CTS_MAX_BLOCKS];
} instant;

static void find_instant(const cts_spline *spline, int64_t t_ns, unsigned parts, instant *at) {
  cts_place_sample(spline, t_ns, t_ns, t_ns, parts, &at->placed);
  at->list.count = 0;
  cts_list_knots(&at->list, spline, parts, &at->placed, NULL);
  for (int i = 0; i < at->list.count; ++i) at->parameters[i] = at->list.blocks[i].values;
}

static cts_status check_knots(const instant *at, cts_error *error) {
  for (int i = 0; i < at->list.count; ++i) CTS_TRY(cts_check_block(&at->list.blocks[i], error));
  return CTS_OK;
}

cts_status cts_spline_states(const cts_spline *spline, const int64_t *t_ns, size_t count,
                             cts_state *states, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  if (count == 0) return CTS_OK;
  CTS_TRY(cts_check_given(t_ns, "the list of times", error));
  CTS_TRY(cts_check_given(states, "the place for the state", error));
  const unsigned parts = cts_parts_of(spline);
  if (!parts) return cts_check_parts(spline, CTS_PART_POSITION, "a state", error);
  for (size_t i = 0; i < count; ++i) CTS_TRY(cts_check_time(spline, t_ns[i], QUERY, error));
  for (size_t i = 0; i < count; ++i) {
    instant at;
    find_instant(spline, t_ns[i], parts, &at);
    cts_state found;
    if (!spline->kernels->state(&at.placed.sample, at.parameters, parts, &found)) {
      CTS_TRY(check_knots(&at, error));
      return CTS_FAIL(error, CTS_FAILED, "the state overflows: the knots' values are too large");
    }
    states[i] = found;
  }
  return CTS_OK;
}

cts_status cts_spline_state(const cts_spline *spline, int64_t t_ns, cts_state *state,
                            cts_error *error) {
  return cts_spline_states(spline, &t_ns, 1, state, error);
}

cts_status cts_spline_vector(const cts_spline *spline, int64_t t_ns, int derivative, double *vector,
                             cts_error *error) {
  CTS_TRY(cts_check_time(spline, t_ns, QUERY, error));
  CTS_TRY(cts_check_given(vector, "the place for the vector", error));
  if (spline->kind != CTS_KIND_VECTOR)
    return CTS_FAIL(error, CTS_UNSUPPORTED,
                    "only a vector spline has a vector; read the state of this one");
  if (derivative < 0 || derivative >= CTS_RUN_LENGTH) {
    return CTS_INVALID(error, "the derivative is %d; it must be from 0 to 3", derivative);
  }
  instant at;
  find_instant(spline, t_ns, CTS_PART(CTS_POSITION + derivative), &at);
  CTS_TRY(check_knots(&at, error));
  for (int i = 0; i < spline->position_size; ++i) {
    vector[i] = cts_vector_entry(&at.placed.sample, at.parameters, derivative, i);
  }
  return CTS_OK;
}
