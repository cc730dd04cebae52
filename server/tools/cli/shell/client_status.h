#pragma once

#include <absl/status/statusor.h>

#include <utility>

#include "terrafix/result.h"

namespace terrafix {

// Abseil and gRPC number their codes alike.
template <typename T>
absl::StatusOr<T> ToStatusOr(client::Result<T> result) {
  if (result) return std::move(*result);
  return absl::Status(static_cast<absl::StatusCode>(result.error().code), result.error().message);
}

}  // namespace terrafix
