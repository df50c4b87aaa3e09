// Keeps exceptions from crossing into C.
#ifndef CTS_SHIM_GUARD_H
#define CTS_SHIM_GUARD_H

#include <exception>
#include <new>

#include "cost_functions/error.h"

namespace ctspline::shim {

// Returns body(), or the status of what it throws.
template <typename Body>
cts_status Guard(cts_error *error, Body body) noexcept {
  try {
    return body();
  } catch (const std::bad_alloc &) {
    return CTS_NO_MEMORY(error);
  } catch (const std::exception &exception) {
    return CTS_FAIL(error, CTS_FAILED, "an exception was thrown: %s", exception.what());
  } catch (...) {
    return CTS_FAIL(error, CTS_FAILED, "an exception of unknown type was thrown");
  }
}

}  // namespace ctspline::shim

#endif
