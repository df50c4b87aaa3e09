#include "solver/system.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cost_functions/kernels.h"

static const cts_solver_kernels *kernels_for(cts_isa isa) {
#ifdef CTS_HAVE_AVX2
  if (cts_kernels_for(isa)->isa == CTS_ISA_AVX2) return &cts_solver_kernels_avx2;
#endif
  (void)isa;
  return &cts_solver_kernels_portable;
}

static bool init_worker(const cts_system *system, size_t max_blocks, size_t max_outputs,
                        cts_worker *worker) {
  const size_t strips = (size_t)system->pattern.widest_front + 1;
  const size_t cells = (size_t)system->pattern.cell_count + 1;
  *worker = (cts_worker){.parameters = malloc(max_blocks * sizeof(double *)),
                         .jacobians = malloc(max_blocks * sizeof(double *)),
                         .outputs = calloc(max_outputs + CTS_TAIL_PADDING, sizeof(double)),
                         .strips = malloc(strips * sizeof(cts_strip)),
                         .strip_memory = cts_new_zeros(strips * CTS_BATCH_ROWS * CTS_CELL),
                         .strip_of_cell = malloc(cells * sizeof(int))};
  if (worker->strip_of_cell) memset(worker->strip_of_cell, -1, cells * sizeof(int));
  return worker->parameters && worker->jacobians && worker->outputs && worker->strips &&
         worker->strip_memory && worker->strip_of_cell;
}

static bool init_workers(cts_system *system) {
  const cts_solver_problem *problem = system->problem;
  size_t max_blocks = 1, max_outputs = 1;
  for (int r = 0; r < problem->residual_count; ++r) {
    const cts_solver_residual *residual = &problem->residuals[r];
    size_t columns = 1;
    for (int b = 0; b < residual->block_count; ++b)
      columns += (size_t)problem->blocks[residual->blocks[b]].size;
    if ((size_t)residual->block_count > max_blocks) max_blocks = (size_t)residual->block_count;
    if (columns * (size_t)residual->rows > max_outputs)
      max_outputs = columns * (size_t)residual->rows;
  }
  system->workers = calloc((size_t)problem->host.threads, sizeof *system->workers);
  bool ok = system->workers != NULL;
  for (int i = 0; ok && i < problem->host.threads; ++i)
    ok = init_worker(system, max_blocks, max_outputs, &system->workers[i]);
  return ok;
}

static size_t plus_jacobian_size(const cts_solver_block *block) {
  return block->tangent == CTS_TANGENT_OTHER ? (size_t)block->size * (size_t)block->tangent_size
                                             : 0;
}

static bool init_plus_jacobians(cts_system *system) {
  const cts_solver_problem *problem = system->problem;
  size_t total = 0;
  for (int i = 0; i < problem->free_count; ++i)
    total += plus_jacobian_size(&problem->blocks[problem->order[i]]);
  system->plus_jacobians = calloc((size_t)problem->block_count + 1, sizeof(double *));
  double *next = system->plus_jacobian_memory = cts_new_zeros(total + CTS_CELL);
  if (!system->plus_jacobians || !next) return false;
  for (int i = 0; i < problem->free_count; ++i) {
    system->plus_jacobians[problem->order[i]] = next;
    next += plus_jacobian_size(&problem->blocks[problem->order[i]]);
  }
  return true;
}

cts_status cts_system_init(cts_system *system, const cts_solver_problem *problem, int max_cells) {
  *system = (cts_system){.problem = problem, .kernels = kernels_for(problem->isa)};
  const cts_status status = cts_find_pattern(problem, max_cells, &system->pattern);
  if (status != CTS_OK) return status;
  system->column_count = CTS_CELL * system->pattern.cell_count;
  for (int i = 0; i < problem->free_count; ++i)
    system->value_count += problem->blocks[problem->order[i]].size;
  system->storage = cts_new_doubles(system->pattern.storage_size);
  system->chunk_costs = cts_new_zeros((size_t)system->pattern.chunk_count);
  const bool ok =
      system->storage && system->chunk_costs && init_workers(system) && init_plus_jacobians(system);
  return ok ? CTS_OK : CTS_OUT_OF_MEMORY;
}

void cts_system_free(cts_system *system) {
  for (int i = 0; system->workers && i < system->problem->host.threads; ++i) {
    const cts_worker *worker = &system->workers[i];
    free((void *)worker->parameters);
    free(worker->jacobians);
    free(worker->outputs);
    free(worker->strips);
    free(worker->strip_memory);
    free(worker->strip_of_cell);
  }
  free(system->workers);
  free(system->plus_jacobians);
  free(system->plus_jacobian_memory);
  free(system->chunk_costs);
  free(system->storage);
  cts_free_pattern(&system->pattern);
}

typedef struct pass {
  cts_system *system;
  const cts_point *point;
  bool jacobians;
} pass;

static void evaluate_chunk(void *argument, int index, int worker) {
  const pass *p = argument;
  const cts_system *system = p->system;
  system->chunk_costs[index] =
      (p->jacobians ? system->kernels->linearize : system->kernels->find_cost)(
          system, &system->pattern.chunks[index], p->point, &system->workers[worker]);
}

static double evaluate(cts_system *system, const cts_point *point, bool jacobians) {
  const cts_solver_host *host = &system->problem->host;
  if (host->prepare_for_evaluation) {
    cts_point_store(system, point);
    host->prepare_for_evaluation(host->context, jacobians);
  }
  host->run(host->context, evaluate_chunk, &(pass){system, point, jacobians},
            system->pattern.chunk_count);
  double cost = 0;
  for (int i = 0; i < system->pattern.chunk_count; ++i) cost += system->chunk_costs[i];
  return isfinite(cost) ? cost : (double)NAN;
}

double cts_system_cost(cts_system *system, const cts_point *point) {
  return evaluate(system, point, false);
}

static bool find_plus_jacobians(const cts_system *system, const cts_point *point) {
  const cts_solver_problem *problem = system->problem;
  for (int i = 0; i < problem->free_count; ++i) {
    const int b = problem->order[i];
    if (problem->blocks[b].tangent == CTS_TANGENT_OTHER &&
        !problem->host.plus_jacobian(problem->host.context, problem->blocks[b].manifold,
                                     point->blocks[b], system->plus_jacobians[b])) {
      return false;
    }
  }
  return true;
}

static void add_private_panels(const cts_pattern *pattern, double *storage) {
  const int count =
      pattern->chunk_count ? pattern->chunks[pattern->chunk_count - 1].end_private : 0;
  for (const cts_private_panel *own = pattern->private_panels;
       own < pattern->private_panels + count; ++own) {
    double *panel = storage + cts_panel_at(pattern, own->cell);
    const size_t size = cts_tile_at(cts_front_size(pattern, own->cell));
    for (size_t i = 0; i < size; ++i) panel[i] += storage[own->offset + i];
  }
}

double cts_system_linearize(cts_system *system, const cts_point *point, double *gradient,
                            double *diagonal) {
  const cts_pattern *pattern = &system->pattern;
  if (!find_plus_jacobians(system, point)) return NAN;
  const double cost = evaluate(system, point, true);
  add_private_panels(pattern, system->storage);
  double trace = 0;
  for (int cell = 0; cell < pattern->cell_count; ++cell) {
    const double *panel = system->storage + cts_panel_at(pattern, cell);
    for (int i = 0; i < CTS_CELL; ++i) {
      *gradient++ = panel[i];
      trace += *diagonal++ = panel[cts_tile_at(0) + (size_t)i * (CTS_CELL + 1)];
    }
  }
  return isfinite(trace) ? cost : (double)NAN;
}
