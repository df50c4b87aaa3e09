// Tells our own objects from the user's among those that a problem holds.
#ifndef CTS_SHIM_RECOGNIZE_H
#define CTS_SHIM_RECOGNIZE_H

#include <cstring>

namespace ctspline::shim {

template <typename Base>
const void *VirtualTableOf(const Base *object) {
  const void *table = nullptr;
  std::memcpy(&table, static_cast<const void *>(object), sizeof table);
  return table;
}

// The object as the final class Ours, or null. A dynamic_cast would crash on the classes of a
// program built with -fno-rtti, which Ceres allows. Ceres hands out only const pointers, but what
// is ours we may change.
template <typename Ours, typename Base>
Ours *Recognize(const Base *object) {
  static const void *const kTable = [] {
    const Ours sample;
    return VirtualTableOf<Base>(&sample);
  }();
  if (object == nullptr || VirtualTableOf(object) != kTable) return nullptr;
  return static_cast<Ours *>(const_cast<Base *>(object));
}

}  // namespace ctspline::shim

#endif
