/* A list of costs on their way into a sum, a stack or a problem. */
#ifndef CTS_TERMS_H
#define CTS_TERMS_H

#include "cost_functions/error.h"
#include "cost_functions/residual.h"

enum { CTS_MAX_TERMS = 1000000 };

/* Makes cost number `index`. */
typedef cts_status cts_term_maker(const void *context, size_t index, cts_cost **term,
                                  cts_error *error);

/* Makes one or more costs, or none, in a list to free. */
cts_status cts_make_terms(size_t count, cts_term_maker *make, const void *context,
                          cts_cost ***terms, cts_error *error);

/* Makes them, and joins them as CTS_RESIDUAL_SUM or CTS_RESIDUAL_STACK. */
cts_status cts_build_composite(cts_residual_type type, size_t count, cts_term_maker *make,
                               const void *context, cts_cost **cost, cts_error *error);

#endif
