/* Chooses among the compiled instruction sets. */
#include "cost_functions/kernels.h"

const cts_kernels *cts_kernels_for(cts_isa isa) {
#ifdef CTS_HAVE_AVX2
  __builtin_cpu_init(); /* In case a static constructor calls this before the runtime's has run. */
  if ((isa == CTS_ISA_BEST || isa == CTS_ISA_AVX2) && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma")) {
    return &cts_kernels_avx2;
  }
#endif
  return isa == CTS_ISA_BEST || isa == CTS_ISA_PORTABLE ? &cts_kernels_portable : NULL;
}
