#include "toolkit/estimation/start/gyro_integral.h"

#include <stdlib.h>

#include "toolkit/data/stamps.h"
#include "toolkit/math/geometry.h"

/* Over a longer step, the mean of the two samples says little of the turn. */
#define GAP_IN_PERIODS 20

bool gyro_integrate(const tk_imu_series *imu, const double bias[3], tk_gyro_integral *integral) {
  gyro_integral_free(integral);
  tk_gyro_state *states = malloc(imu->count * sizeof *states);
  if (!states) return false;
  *integral = (tk_gyro_integral){imu, stamps_period_s(STAMPS(imu->samples, imu->count)), states};
  states[0] = (tk_gyro_state){.q[3] = 1};
  for (size_t i = 1; i < imu->count; i++) {
    const tk_imu_sample *pair = &imu->samples[i - 1];
    const double dt = to_seconds(pair[1].t_ns - pair->t_ns);
    states[i] = states[i - 1];
    if (dt > GAP_IN_PERIODS * integral->period_s) continue;
    double turn[4];
    for (int k = 0; k < 3; k++) {
      turn[k] = dt * ((pair->gyro[k] + pair[1].gyro[k]) / 2 - (bias ? bias[k] : 0));
      states[i].sums[k] += turn[k];
    }
    quaternion_from_rotation_vector(turn, turn);
    quaternion_multiply(states[i].q, turn, states[i].q);
    states[i].seen_ns += pair[1].t_ns - pair->t_ns;
  }
  return true;
}

void gyro_integral_free(tk_gyro_integral *integral) {
  free(integral->states);
  *integral = (tk_gyro_integral){0};
}

/* The state at a time, but with the attitude of the sample before; and the turn since then. */
static tk_gyro_state interpolate(const tk_gyro_integral *integral, int64_t t_ns, double turn[3]) {
  const tk_imu_series *imu = integral->imu;
  const size_t next = imu_seek(imu, t_ns);
  turn[0] = turn[1] = turn[2] = 0;
  if (next == 0 || next == imu->count) return integral->states[next ? next - 1 : 0];
  const tk_gyro_state *after = &integral->states[next];
  tk_gyro_state state = after[-1];
  if (after->seen_ns == state.seen_ns) return state;
  const int64_t elapsed_ns = t_ns - imu->samples[next - 1].t_ns;
  const double share = (double)elapsed_ns / (double)(after->seen_ns - state.seen_ns);
  for (int k = 0; k < 3; k++) {
    turn[k] = share * (after->sums[k] - state.sums[k]);
    state.sums[k] += turn[k];
  }
  state.seen_ns += elapsed_ns;
  return state;
}

tk_gyro_state gyro_state_at(const tk_gyro_integral *integral, int64_t t_ns) {
  double turn[4];
  tk_gyro_state state = interpolate(integral, t_ns, turn);
  quaternion_from_rotation_vector(turn, turn);
  quaternion_multiply(state.q, turn, state.q);
  return state;
}

bool gyro_mean_rate(const tk_gyro_integral *integral, int64_t from_ns, int64_t to_ns,
                    double rate[3]) {
  const tk_gyro_state from = interpolate(integral, from_ns, rate);
  const tk_gyro_state to = interpolate(integral, to_ns, rate);
  for (int k = 0; k < 3; k++) rate[k] = (to.sums[k] - from.sums[k]) / to_seconds(to_ns - from_ns);
  return to.seen_ns - from.seen_ns == to_ns - from_ns;
}
