#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

#include "base/file.h"

namespace terrafix {

// A scratch folder that goes away with this object. A file beside it is locked while its process
// lives, which is how another process tells it from the remains of a killed one.
class Staging {
 public:
  static absl::StatusOr<Staging> Create(const std::filesystem::path& parent);
  static void RemoveAbandoned(const std::filesystem::path& parent);

  Staging(Staging&&) = default;
  Staging& operator=(Staging&&) = delete;
  ~Staging();

  std::filesystem::path path() const {
    return std::filesystem::path(lock_.path()).replace_extension();
  }

 private:
  explicit Staging(File lock) : lock_(std::move(lock)) {}

  File lock_;
};

}  // namespace terrafix
