#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>

#include "station/mcap/mcap_reader.h"
#include "station/recording/stream_event.h"

namespace terrafix {

// Reads the events in one file of a record. It takes any bytes at all.
class PartReader {
 public:
  static absl::StatusOr<PartReader> Open(const std::filesystem::path& path,
                                         mcap::Selection selection);

  // Its names are valid.
  const v1::RecordedPart& part() const { return part_; }
  uint64_t opened_ns() const { return opened_ns_; }

  // Nothing at the end. A request comes before its turn, and that before its response.
  absl::StatusOr<std::optional<StreamEvent>> Next();

  const mcap::Reader& file() const { return file_; }

 private:
  PartReader(mcap::Reader file, v1::RecordedPart part, uint64_t opened_ns)
      : file_(std::move(file)), part_(std::move(part)), opened_ns_(opened_ns) {}

  mcap::Reader file_;
  v1::RecordedPart part_;
  uint64_t opened_ns_;
};

// The update of this number, which came within these times. NOT_FOUND if it is not there.
absl::StatusOr<SharedRequest> ReadRequest(const std::filesystem::path& path, uint32_t number,
                                          uint64_t first_ns, uint64_t last_ns);

}  // namespace terrafix
