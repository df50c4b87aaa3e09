#include "cost_functions/packing.h"

#include <stdlib.h>

#include "cost_functions/setups.h"

/* The clocks' blocks have their limits in the packed setup. */
static inline const cts_block *put_blocks(arena *a, const cts_cost *cost, const cts_setup *setup) {
  cts_block *blocks = put(a, cost->blocks, (size_t)cost->block_count * sizeof *blocks);
  if (!blocks || !setup || !setup->timing) return blocks;
  const cts_clock *clocks[] = {&setup->timing->offset, &setup->timing->line_delay};
  for (int i = 0; i < 2; ++i) {
    if (clocks[i]->slot.block != CTS_ABSENT)
      blocks[clocks[i]->slot.block].limits = clocks[i]->limits;
  }
  return blocks;
}

static void destroy(cts_cost *cost) { free(cost); }

static inline void put_alone(arena *a, const cts_residual *from, size_t spare_size) {
  const cts_setup *original = cts_setup_of(from);
  cts_residual *residual = put(a, from, sizeof *from);
  cts_setup *setup = cts_put_setup(a, original);
  for (int i = 0; i < 2; ++i) {
    const double *basis = put(a, from->basis[i], original->basis_sizes[i]);
    if (residual) residual->basis[i] = basis;
  }
  char *measured = reserve(a, original->measured_size + spare_size);
  const cts_block *blocks = put_blocks(a, &from->cost, setup); /* Last, for cts_data_size. */
  if (!residual) return;
  if (original->measured_size) memcpy(measured, from->measured, original->measured_size);
  if (spare_size) memset(measured + original->measured_size, 0, spare_size);
  setup->measured_size += spare_size;
  residual->measured = measured;
  residual->cost.blocks = blocks;
  residual->cost.destroy = destroy;
  residual->cost.internal = setup;
}

cts_cost *cts_pack_residual(const cts_residual *draft, size_t spare_size) {
  arena measure = {0};
  put_alone(&measure, draft, spare_size);
  void *memory = malloc(measure.size);
  if (memory) put_alone(&(arena){memory, 0}, draft, spare_size);
  return memory;
}

static bool has_same_blocks(const cts_cost *a, const cts_cost *b) {
  if (a->block_count != b->block_count) return false;
  for (const cts_block *x = a->blocks, *y = b->blocks; x < a->blocks + a->block_count; ++x, ++y) {
    if (x->values != y->values || x->size != y->size || x->manifold != y->manifold ||
        x->name != y->name) {
      return false;
    }
    if (x->manifold == CTS_MANIFOLD_INTERVAL && !is_same(x->limits, y->limits, 2 * sizeof(double)))
      return false;
  }
  return true;
}

/* Something that was packed: where it came from, and where it went. */
typedef struct copy {
  const void *original;
  const void *packed;
  size_t size; /* Of a basis. */
} copy;

/* A term's blocks are compared with this many of the latest lists: enough for a few sensors that
 * take turns. */
enum { CACHE_SIZE = 4 };

typedef struct packer {
  arena arena;
  copy lists[CACHE_SIZE]; /* Their originals are costs. */
  copy bases[2];          /* The last term's. */
} packer;

static const cts_block *share_blocks(packer *p, const cts_cost *cost, const cts_setup *setup) {
  for (const copy *c = p->lists; c < p->lists + CACHE_SIZE && c->original; ++c) {
    if (has_same_blocks(c->original, cost)) return c->packed;
  }
  memmove(p->lists + 1, p->lists, (CACHE_SIZE - 1) * sizeof *p->lists);
  p->lists[0] = (copy){cost, put_blocks(&p->arena, cost, setup), 0};
  return p->lists[0].packed;
}

static copy basis_of(const cts_residual *residual, int instant) {
  return (copy){residual->basis[instant], NULL, cts_setup_of(residual)->basis_sizes[instant]};
}

static bool begins_with(copy basis, copy start) {
  if (start.size > basis.size) return false;
  const double *a = basis.original, *b = start.original;
  return a[1] == b[1] && is_same(a, b, start.size); /* lambda_1 tells most apart. */
}

/* Neighbours at one stamp share the basis of the one that reads more derivatives. */
static const double *share_basis(packer *p, const cts_residual *term, const cts_residual *next,
                                 int instant) {
  copy basis = basis_of(term, instant);
  if (basis.size == 0) return NULL;
  if (!begins_with(p->bases[instant], basis)) {
    if (next && begins_with(basis_of(next, instant), basis)) basis = basis_of(next, instant);
    basis.packed = put(&p->arena, basis.original, basis.size);
    p->bases[instant] = basis;
  }
  return p->bases[instant].packed;
}

static void release(cts_cost *cost) { cts_release_setup(cost->internal); }

/* For lack of memory, the moved term has no setup. */
static cts_cost *put_term(packer *p, const cts_residual *term, const cts_residual *next) {
  cts_residual *moved = put(&p->arena, term, sizeof *term);
  const cts_setup *setup = moved ? cts_share_setup(cts_setup_of(term)) : NULL;
  const cts_block *blocks = share_blocks(p, &term->cost, setup);
  for (int i = 0; i < 2; ++i) {
    const double *basis = share_basis(p, term, next, i);
    if (moved) moved->basis[i] = basis;
  }
  const void *measured = put(&p->arena, term->measured, cts_setup_of(term)->measured_size);
  if (!moved) return NULL;
  moved->measured = measured;
  moved->cost.blocks = blocks;
  moved->cost.destroy = release;
  moved->cost.internal = setup;
  return &moved->cost;
}

static const cts_residual *as_movable(const cts_cost *cost) {
  return cost->destroy == destroy ? (const cts_residual *)cost : NULL;
}

/* Returns the bytes taken. Without memory, `packed` is not written. */
static size_t put_terms(cts_cost *const *terms, size_t count, void *memory, cts_cost **packed) {
  packer p = {.arena = {memory, 0}};
  for (size_t i = 0; i < count; ++i) {
    const cts_residual *term = as_movable(terms[i]);
    const cts_residual *next = i + 1 < count ? as_movable(terms[i + 1]) : NULL;
    cts_cost *placed = term ? put_term(&p, term, next) : terms[i];
    if (memory) packed[i] = placed;
  }
  return p.arena.size;
}

size_t cts_packed_size(cts_cost *const *terms, size_t count) {
  return put_terms(terms, count, NULL, NULL);
}

bool cts_pack_terms(cts_cost *const *terms, size_t count, void *memory, cts_cost **packed) {
  put_terms(terms, count, memory, packed);
  bool ok = true;
  for (size_t i = 0; i < count; ++i) {
    if (packed[i] == terms[i]) continue;
    destroy(terms[i]);
    ok &= packed[i]->internal != NULL;
  }
  return ok;
}
