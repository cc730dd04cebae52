#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>

#include "station/mcap/mcap_writer.h"
#include "station/recording/stream_event.h"

namespace terrafix {

// One file of a record: a stream's events, and what viewers draw of them.
class PartWriter {
 public:
  static absl::StatusOr<PartWriter> Create(const std::filesystem::path& path,
                                           const v1::RecordedPart& part, uint64_t time_ns);

  void Add(const StreamEvent& event);
  // For a scan that was not skipped.
  void Draw(const v1::Scan& scan, const v1::Answer& answer, uint32_t number, uint64_t time_ns);

  mcap::Writer& file() { return file_; }

 private:
  explicit PartWriter(mcap::Writer file) : file_(std::move(file)) {}

  template <typename Message>
  void Add(const Message& message, uint32_t number, uint64_t time_ns);

  mcap::Writer file_;
  bool has_drawn_start_ = false;
  bool has_drawn_rivals_ = false;
  std::optional<double> cloud_stamp_s_;
};

}  // namespace terrafix
