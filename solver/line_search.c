/* Armijo's rule, with each new length from the polynomial through the values and slopes so far. */
#include <math.h>

#include "solver/minimize.h"

/* The polynomial has degree 5 at most, so a few dozen pieces part its minima. Each bisection
 * then gains a bit, and a double has 53. */
enum { MAX_NODES = 6, PIECES = 64, BISECTIONS = 60 };

typedef struct sample {
  double length, value, slope;
} sample;

/* In Newton's form. Each sample is two nodes, one for its value and one for its slope. */
typedef struct polynomial {
  int count;
  double nodes[MAX_NODES], coefficients[MAX_NODES];
} polynomial;

static polynomial interpolate(const sample *samples, int sample_count) {
  polynomial p = {.count = 2 * sample_count};
  for (int i = 0; i < p.count; ++i) {
    p.nodes[i] = samples[i / 2].length;
    p.coefficients[i] = samples[i / 2].value;
  }
  for (int level = 1; level < p.count; ++level) {
    for (int i = p.count - 1; i >= level; --i) {
      p.coefficients[i] = level == 1 && i % 2 == 1 ? samples[i / 2].slope
                                                   : (p.coefficients[i] - p.coefficients[i - 1]) /
                                                         (p.nodes[i] - p.nodes[i - level]);
    }
  }
  return p;
}

static sample sample_at(const polynomial *p, double length) {
  sample s = {length, 0, 0};
  for (int i = p->count - 1; i >= 0; --i) {
    s.slope = s.slope * (length - p->nodes[i]) + s.value;
    s.value = s.value * (length - p->nodes[i]) + p->coefficients[i];
  }
  return s;
}

static double lowest_between(const polynomial *p, double from, double to) {
  sample best = sample_at(p, from), left = best;
  for (int piece = 1; piece <= PIECES; ++piece) {
    const sample end = sample_at(p, from + (to - from) * piece / PIECES);
    sample right = end;
    for (int i = 0; i < BISECTIONS && left.slope < 0 && right.slope > 0; ++i) {
      const sample middle = sample_at(p, (left.length + right.length) / 2);
      *(middle.slope < 0 ? &left : &right) = middle;
    }
    if (right.value < best.value) best = right;
    left = end;
  }
  return best.length;
}

double cts_search_line(const cts_line *line, const cts_line_search_options *options, int *steps) {
  sample samples[3] = {{0, line->value, line->slope}, {1, NAN, NAN}, {0, NAN, NAN}};
  sample *current = &samples[1], *previous = &samples[2];
  for (int iteration = 1;; ++iteration) {
    const double enough =
        line->value + options->sufficient_decrease * line->slope * current->length;
    current->value = line->evaluate(line->context, current->length, NULL);
    if (current->value <= enough) return current->length;
    ++*steps;
    if (iteration >= options->max_iterations) return 1;
    if (!isnan(current->value))
      current->value = line->evaluate(line->context, current->length, &current->slope);

    const double shortest = options->max_contraction * current->length;
    const double longest = options->min_contraction * current->length;
    double length = fmin(fmax(current->length / 2, shortest), longest);
    if (!isnan(current->value)) {
      const polynomial p = interpolate(samples, isnan(previous->value) ? 2 : 3);
      length = lowest_between(&p, shortest, longest);
    }
    if (length * line->longest_entry < options->min_step_size) return 1;
    *previous = *current;
    current->length = length;
  }
}
