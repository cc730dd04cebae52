#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace terrafix {

// The name of a record's file, such as rover-1_20270101T043708.123Z_5f3a9c01_001.mcap.
struct RecordName {
  // For the first part of a new stream.
  static RecordName For(const std::string& vehicle, uint64_t opened_ns);
  // Nothing for any other file.
  static std::optional<RecordName> Parse(const std::string& file_name);

  std::string Text() const;
  double opened_unix_s() const { return static_cast<double>(opened_ms) / 1000; }

  std::string vehicle;
  int64_t opened_ms = 0;  // since 1970 UTC
  uint32_t tag = 0;       // random, since several replicas may share the folder
  uint32_t part = 1;
};

}  // namespace terrafix
