#include "toolkit/estimation/fusion/axes.h"

/* The lowest three bits are the signs. The rest is the order, of which the first three are even. */
enum { SIGNS = 8, EVEN_ORDERS = 3 };
static const int orders[][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1}, {1, 0, 2}, {0, 2, 1}, {2, 1, 0}};

int axes_source(tk_axes axes, int k) { return orders[axes / SIGNS][k]; }

double axes_sign(tk_axes axes, int k) { return axes >> k & 1 ? -1 : 1; }

void axes_apply(tk_axes axes, double v[3]) {
  const double read[3] = {v[0], v[1], v[2]};
  for (int k = 0; k < 3; k++) v[k] = axes_sign(axes, k) * read[axes_source(axes, k)];
}

tk_axes axes_before(tk_axes first, tk_axes both) {
  double wanted[3] = {1, 2, 3};
  axes_apply(both, wanted);
  for (tk_axes axes = 1; axes < AXES_COUNT; axes++) {
    double v[3] = {1, 2, 3};
    axes_apply(axes, v);
    axes_apply(first, v);
    if (v[0] == wanted[0] && v[1] == wanted[1] && v[2] == wanted[2]) return axes;
  }
  return AXES_AS_READ;
}

bool axes_are_turned(tk_axes axes) {
  return (axes_sign(axes, 0) * axes_sign(axes, 1) * axes_sign(axes, 2) > 0) ==
         (axes / SIGNS < EVEN_ORDERS);
}

int axes_changes(tk_axes axes) {
  if (axes == AXES_NEGATED) return 1;
  int changes = 0;
  for (int k = 0; k < 3; k++) changes += (axes_source(axes, k) != k) + (axes_sign(axes, k) < 0);
  return changes;
}
