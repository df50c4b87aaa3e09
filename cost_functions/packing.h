/* Copies residuals, with all that they point to, into one allocation. */
#ifndef CTS_PACKING_H
#define CTS_PACKING_H

#include "cost_functions/residual.h"

/* A copy that owns its memory, with `spare_size` zeroed bytes after the measurement. NULL for lack
 * of memory. */
cts_cost *cts_pack_residual(const cts_residual *draft, size_t spare_size);

/* The bytes that cts_pack_terms needs. */
size_t cts_packed_size(cts_cost *const *terms, size_t count);

/* Moves those terms that came from cts_pack_residual into `memory`, in order, and frees the
 * originals. What they have in common is kept once. `packed` receives every term, moved or not, to
 * be destroyed before `memory` is freed. Returns false if memory ran out, and that is all that they
 * are good for. */
bool cts_pack_terms(cts_cost *const *terms, size_t count, void *memory, cts_cost **packed);

#endif
