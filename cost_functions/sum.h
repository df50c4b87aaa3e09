/* A cost whose rows are the sums of other costs' rows: an integral by quadrature. */
#ifndef CTS_SUM_H
#define CTS_SUM_H

#include "cost_functions/residual.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The most rows of a term, and the most numbers in its blocks. */
enum { CTS_MAX_TERM_ROWS = 6, CTS_MAX_TERM_COLUMNS = 7 * (CTS_MAX_ORDER + CTS_MAX_PARAMETERS + 1) };

typedef struct cts_sum {
  cts_cost cost;
  cts_residual_type type;
  size_t term_count;
  cts_cost **terms;
  int *merged; /* For each block of each term in turn, its index among the sum's blocks. */
} cts_sum;

/* Takes ownership of one or more terms of equal residual count, and destroys them if it returns
 * NULL for lack of memory. Blocks that terms share appear once, in order of first use. */
cts_cost *cts_sum_create(cts_cost *const *terms, size_t count);

#ifdef __cplusplus
}
#endif

#endif
