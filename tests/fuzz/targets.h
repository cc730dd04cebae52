#pragma once

#include <absl/status/status.h>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace terrafix {

// A parser, as both libFuzzer and the mutation test drive it.
struct FuzzTarget {
  const char* name;
  // Valid inputs to start from.
  std::vector<std::string> (*seeds)();
  // INTERNAL if the parser broke one of its promises, and any other error if it refused the bytes.
  absl::Status (*parse)(std::string_view bytes);
};

std::span<const FuzzTarget> FuzzTargets();

}  // namespace terrafix
