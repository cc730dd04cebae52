#pragma once

#include <absl/status/status.h>

#include <exception>
#include <new>
#include <string>

namespace terrafix {

// Runs work that returns a Status or a StatusOr, and turns what it throws into an error.
template <typename Work>
auto Guarded(Work&& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(std::string("the server failed: ") + error.what());
  }
}

}  // namespace terrafix
