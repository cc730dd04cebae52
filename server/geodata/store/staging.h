#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

#include "base/file.h"

namespace terrafix {

// A scratch folder that goes away with this object. It is locked while its process lives, which is
// how another process tells it from the remains of a killed one.
class Staging {
 public:
  static absl::StatusOr<Staging> Create(const std::filesystem::path& parent);
  static void RemoveAbandoned(const std::filesystem::path& parent);

  Staging(Staging&&) = default;
  Staging& operator=(Staging&&) = delete;
  ~Staging();

  const std::filesystem::path& path() const { return folder_.path(); }

 private:
  explicit Staging(File folder) : folder_(std::move(folder)) {}

  File folder_;
};

}  // namespace terrafix
