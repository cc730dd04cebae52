#pragma once

#include <functional>

namespace terrafix {

// Polled during long work, which stops with CANCELLED once this returns true.
using IsCancelled = std::function<bool()>;

inline bool NeverCancelled() { return false; }

}  // namespace terrafix
