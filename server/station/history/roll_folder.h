#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "terrafix/v1/record.pb.h"

namespace terrafix {

// A file in the store for each vehicle whose run has not ended. By it, a silent vehicle outlasts a
// restart, and one that has ended or been dismissed on one replica leaves the lists of all.
class RollFolder {
 public:
  explicit RollFolder(const std::filesystem::path& store) : path_(store / "vehicles") {}

  // It passes over a file that cannot be read.
  std::vector<v1::RememberedVehicle> ReadAll() const;
  // In seconds since 1970. Nothing if it has no file, and zero if that cannot be told.
  std::optional<double> WrittenAt(const std::string& vehicle) const;

  absl::Status Write(const v1::RememberedVehicle& remembered) const;
  absl::Status Remove(const std::string& vehicle) const;

 private:
  std::filesystem::path path_;
};

}  // namespace terrafix
