/* For code that reports as the library does. */
#ifndef CTSPLINE_TOOLKIT_BASE_ERROR_H
#define CTSPLINE_TOOLKIT_BASE_ERROR_H

#include "ctspline/base.h"

/** It is false. */
static inline bool out_of_memory(cts_error *error) {
  const cts_error no_memory = {CTS_OUT_OF_MEMORY, "out of memory"};
  *error = no_memory;
  return false;
}

#endif
