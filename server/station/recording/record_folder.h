#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "station/recording/record_name.h"

namespace terrafix {

struct KeptRecord {
  RecordName name;
  std::filesystem::path path;
  uint64_t bytes = 0;
  double written_unix_s = 0;
};

// Records, in a folder for each vehicle. Files of any other name are never counted or touched.
// Several processes may share it.
class RecordFolder {
 public:
  explicit RecordFolder(std::filesystem::path root) : root_(std::move(root)) {}

  const std::filesystem::path& root() const { return root_; }
  std::filesystem::path PathOf(const RecordName& name) const {
    return root_ / name.vehicle / name.Text();
  }

  // By vehicle, stream and part. An empty name stands for all vehicles.
  absl::StatusOr<std::vector<KeptRecord>> List(const std::string& vehicle = "") const;

  // Deletes those that were written longest ago, but none that is open, until they take no more
  // than this. It gives what they take then.
  uint64_t ShrinkTo(uint64_t bytes, std::vector<KeptRecord> records) const;

 private:
  std::filesystem::path root_;
};

uint64_t BytesOf(const std::vector<KeptRecord>& records);

}  // namespace terrafix
