#include "solver/pattern.h"

#include <stdlib.h>
#include <string.h>

/* A chunk of about this many rows has panels that fit the second-level cache, and takes far longer
 * than handing it to a thread. */
enum { ROWS_PER_CHUNK = 4096 };

/* Private panels may add a quarter to the panels' memory, and 512 kB more so that a small problem
 * is never limited. Beyond that, chunks are made longer. */
enum { PANELS_PER_PRIVATE = 4, PRIVATE_ALLOWANCE = 1 << 16 };

static int *new_ints(int count, int fill) {
  int *ints = malloc(((size_t)count + 1) * sizeof *ints);
  for (int i = 0; ints && i <= count; ++i) ints[i] = fill;
  return ints;
}

/* Sorts the residuals by the least key among their blocks; a negative key does not count. */
static bool sort_residuals(const cts_solver_problem *problem, const int *keys, int key_count,
                           cts_pattern *pattern) {
  free(pattern->residual_starts);
  int *starts = pattern->residual_starts = new_ints(key_count + 1, 0);
  int *least = new_ints(problem->residual_count, key_count - 1);
  const bool ok = starts && least;
  for (int r = 0; ok && r < problem->residual_count; ++r) {
    const cts_solver_residual *residual = &problem->residuals[r];
    for (int b = 0; b < residual->block_count; ++b) {
      const int key = keys[residual->blocks[b]];
      if (key >= 0 && key < least[r]) least[r] = key;
    }
    ++starts[least[r] + 2];
  }
  for (int key = 0; ok && key < key_count; ++key) starts[key + 2] += starts[key + 1];
  for (int r = 0; ok && r < problem->residual_count; ++r)
    pattern->residuals[starts[least[r] + 1]++] = r;
  free(least);
  return ok;
}

/* For each place in the order, the first later one that eliminating it changes: its parent in the
 * elimination tree (Liu 1990). Each residual joins its first block to all its others. */
static int *find_parents(const cts_solver_problem *problem, const int *places,
                         const cts_pattern *pattern) {
  const int count = problem->free_count;
  size_t uses = 0;
  for (int r = 0; r < problem->residual_count; ++r)
    uses += (size_t)problem->residuals[r].block_count;
  struct link {
    int first, next;
  } *links = calloc(uses + 1, sizeof *links);
  int *heads = new_ints(count, -1), *ancestors = new_ints(count, -1),
      *parents = new_ints(count, -1);
  const bool ok = links && heads && ancestors && parents;
  for (int first = 0, used = 0; ok && first < count; ++first) {
    for (int i = pattern->residual_starts[first]; i < pattern->residual_starts[first + 1]; ++i) {
      const cts_solver_residual *residual = &problem->residuals[pattern->residuals[i]];
      for (int b = 0; b < residual->block_count; ++b) {
        const int place = places[residual->blocks[b]];
        if (place <= first || (heads[place] >= 0 && links[heads[place]].first == first)) continue;
        links[used] = (struct link){first, heads[place]};
        heads[place] = used++;
      }
    }
    for (int link = heads[first]; link >= 0; link = links[link].next) {
      for (int at = links[link].first, next; at >= 0 && at != first; at = next) {
        next = ancestors[at];
        ancestors[at] = first;
        if (next < 0) parents[at] = first;
      }
    }
  }
  free(links);
  free(heads);
  free(ancestors);
  if (!ok) free(parents);
  return ok ? parents : NULL;
}

/* A block shares a cell with the one before if it fits, and is that one's parent or sibling: the
 * two then have nearly the same front. Turns each block's place into its first cell. */
static bool pack_cells(const cts_solver_problem *problem, const int *parents, int *keys,
                       cts_pattern *pattern) {
  int column = 0;
  for (int place = 0; place < problem->free_count; ++place) {
    const int block = problem->order[place], size = problem->blocks[block].tangent_size;
    const bool related =
        place > 0 && (parents[place - 1] == place || parents[place - 1] == parents[place]);
    if (!related || column % CTS_CELL + size > CTS_CELL)
      column = (column + CTS_CELL - 1) / CTS_CELL * CTS_CELL;
    pattern->columns[block] = column;
    keys[block] = column / CTS_CELL;
    column += size;
  }
  pattern->cell_count = (column + CTS_CELL - 1) / CTS_CELL;
  pattern->widths = calloc((size_t)pattern->cell_count + 1, 1);
  for (int place = 0; pattern->widths && place < problem->free_count; ++place) {
    const int block = problem->order[place];
    for (int i = 0; i < problem->blocks[block].tangent_size; ++i)
      ++pattern->widths[(pattern->columns[block] + i) / CTS_CELL];
  }
  return pattern->widths != NULL;
}

static bool place_blocks(const cts_solver_problem *problem, cts_pattern *pattern) {
  int *keys = new_ints(problem->block_count, -1), *parents = NULL;
  pattern->columns = new_ints(problem->block_count, -1);
  pattern->residuals = new_ints(problem->residual_count, 0);
  bool ok = keys && pattern->columns && pattern->residuals;
  for (int place = 0; ok && place < problem->free_count; ++place)
    keys[problem->order[place]] = place;
  ok = ok && sort_residuals(problem, keys, problem->free_count, pattern);
  if (ok) parents = find_parents(problem, keys, pattern);
  ok = parents && pack_cells(problem, parents, keys, pattern) &&
       sort_residuals(problem, keys, pattern->cell_count, pattern);
  free(parents);
  free(keys);
  return ok;
}

/* A set of cells, which a new `mark` empties. */
typedef struct cell_set {
  int *marks, *cells;
  int mark, count;
} cell_set;

static void include(cell_set *set, int cell) {
  if (set->marks[cell] == set->mark) return;
  set->marks[cell] = set->mark;
  set->cells[set->count++] = cell;
}

/* Includes the cells from `from` on, of the residuals that begin in a cell. */
static void include_residuals(const cts_solver_problem *problem, const cts_pattern *pattern,
                              int cell, int from, cell_set *set) {
  for (int i = pattern->residual_starts[cell]; i < pattern->residual_starts[cell + 1]; ++i) {
    const cts_solver_residual *residual = &problem->residuals[pattern->residuals[i]];
    for (int b = 0; b < residual->block_count; ++b) {
      const int column = pattern->columns[residual->blocks[b]];
      if (column < 0) continue;
      const int last = (column + problem->blocks[residual->blocks[b]].tangent_size - 1) / CTS_CELL;
      for (int each = column / CTS_CELL; each <= last; ++each) {
        if (each >= from) include(set, each);
      }
    }
  }
}

/* By insertion, since most are short and nearly in order. */
static void sort_cells(cell_set *set) {
  for (int i = 1; i < set->count; ++i) {
    const int cell = set->cells[i];
    int at = i;
    for (; at > 0 && set->cells[at - 1] > cell; --at) set->cells[at] = set->cells[at - 1];
    set->cells[at] = cell;
  }
}

static bool append_front(const cell_set *set, int cell, size_t *capacity, cts_pattern *pattern) {
  const size_t start = pattern->front_starts[cell], end = start + (size_t)set->count;
  if (end > *capacity || !pattern->fronts) {
    int *larger = realloc(pattern->fronts, (*capacity = 2 * end + 1) * sizeof *larger);
    if (!larger) return false;
    pattern->fronts = larger;
  }
  memcpy(pattern->fronts + start, set->cells, (size_t)set->count * sizeof(int));
  pattern->front_starts[cell + 1] = end;
  return true;
}

/* A front has the cells of its own residuals, and the rest of each front whose next cell it is. */
static cts_status find_fronts(const cts_solver_problem *problem, int max_cells, cell_set *set,
                              cts_pattern *pattern) {
  const int count = pattern->cell_count;
  int *first_child = new_ints(count, -1), *next_sibling = new_ints(count, -1);
  pattern->front_starts = calloc((size_t)count + 1, sizeof(size_t));
  cts_status status =
      first_child && next_sibling && pattern->front_starts ? CTS_OK : CTS_OUT_OF_MEMORY;
  size_t capacity = 0;
  for (int cell = 0; status == CTS_OK && cell < count; ++cell) {
    ++set->mark, set->count = 0;
    include(set, cell);
    for (int child = first_child[cell]; child >= 0; child = next_sibling[child]) {
      for (int i = 2; i < cts_front_size(pattern, child); ++i)
        include(set, cts_front(pattern, child)[i]);
    }
    include_residuals(problem, pattern, cell, cell, set);
    if (set->count > pattern->widest_front) pattern->widest_front = set->count;
    if (set->count > max_cells) status = CTS_UNSUPPORTED;
    if (status != CTS_OK) break;
    sort_cells(set);
    if (!append_front(set, cell, &capacity, pattern)) status = CTS_OUT_OF_MEMORY;
    if (set->count < 2) continue;
    next_sibling[cell] = first_child[set->cells[1]];
    first_child[set->cells[1]] = cell;
  }
  free(first_child);
  free(next_sibling);
  return status;
}

static bool append_private_panels(const cell_set *set, cts_chunk *chunk, cts_pattern *pattern) {
  chunk->end_private = chunk->first_private + set->count;
  cts_private_panel *private_panels =
      realloc(pattern->private_panels, ((size_t)chunk->end_private + 1) * sizeof *private_panels);
  if (!private_panels) return false;
  pattern->private_panels = private_panels;
  for (int i = 0; i < set->count; ++i) {
    private_panels[chunk->first_private + i] =
        (cts_private_panel){set->cells[i], pattern->storage_size};
    pattern->storage_size += cts_tile_at(cts_front_size(pattern, set->cells[i]));
  }
  return true;
}

/* Cuts the cells into chunks of at least so many rows. */
static bool cut_chunks(const cts_solver_problem *problem, size_t min_rows, cell_set *set,
                       cts_pattern *pattern) {
  pattern->storage_size = cts_panel_at(pattern, pattern->cell_count);
  pattern->chunk_count = 0;
  for (cts_chunk chunk = {0}; chunk.end_cell < pattern->cell_count;) {
    chunk.first_cell = chunk.end_cell;
    chunk.first_private = chunk.end_private;
    for (size_t rows = 0; rows < min_rows && chunk.end_cell < pattern->cell_count;) {
      const int *start = &pattern->residual_starts[chunk.end_cell++];
      for (int i = start[0]; i < start[1]; ++i)
        rows += (size_t)problem->residuals[pattern->residuals[i]].rows;
    }
    ++set->mark, set->count = 0;
    for (int cell = chunk.first_cell; cell < chunk.end_cell; ++cell)
      include_residuals(problem, pattern, cell, chunk.end_cell, set);
    sort_cells(set);
    if (!append_private_panels(set, &chunk, pattern)) return false;
    pattern->chunks[pattern->chunk_count++] = chunk;
  }
  return true;
}

static bool find_chunks(const cts_solver_problem *problem, cell_set *set, cts_pattern *pattern) {
  const size_t panels = cts_panel_at(pattern, pattern->cell_count);
  pattern->chunks = malloc(((size_t)pattern->cell_count + 1) * sizeof *pattern->chunks);
  for (size_t rows = ROWS_PER_CHUNK; pattern->chunks && cut_chunks(problem, rows, set, pattern);
       rows *= 4) {
    if (pattern->storage_size - panels <= panels / PANELS_PER_PRIVATE + PRIVATE_ALLOWANCE)
      return true;
  }
  return false;
}

cts_status cts_find_pattern(const cts_solver_problem *problem, int max_cells,
                            cts_pattern *pattern) {
  *pattern = (cts_pattern){0};
  if (!place_blocks(problem, pattern)) return CTS_OUT_OF_MEMORY;
  cell_set set = {new_ints(pattern->cell_count, 0), new_ints(pattern->cell_count, 0), 0, 0};
  cts_status status = CTS_OUT_OF_MEMORY;
  if (set.marks && set.cells) status = find_fronts(problem, max_cells, &set, pattern);
  if (status == CTS_OK && !find_chunks(problem, &set, pattern)) status = CTS_OUT_OF_MEMORY;
  free(set.marks);
  free(set.cells);
  return status;
}

void cts_free_pattern(cts_pattern *pattern) {
  free(pattern->columns);
  free(pattern->widths);
  free(pattern->residuals);
  free(pattern->residual_starts);
  free(pattern->fronts);
  free(pattern->front_starts);
  free(pattern->chunks);
  free(pattern->private_panels);
}
