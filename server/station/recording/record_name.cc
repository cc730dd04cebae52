#include "station/recording/record_name.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>
#include <absl/time/time.h>

#include <random>
#include <vector>

#include "geodata/store/store.h"

namespace terrafix {
namespace {

// It has no colons, which Windows would refuse.
constexpr const char* kOpenedFormat = "%E4Y%m%dT%H%M%E3SZ";
constexpr const char* kRecordExtension = ".mcap";

}  // namespace

RecordName RecordName::For(const std::string& vehicle, uint64_t opened_ns) {
  return {vehicle, absl::ToUnixMillis(absl::FromUnixNanos(static_cast<int64_t>(opened_ns))),
          std::random_device()()};
}

std::string RecordName::Text() const {
  return absl::StrFormat(
      "%s_%s_%08x_%03d%s", vehicle,
      absl::FormatTime(kOpenedFormat, absl::FromUnixMillis(opened_ms), absl::UTCTimeZone()), tag,
      part, kRecordExtension);
}

std::optional<RecordName> RecordName::Parse(const std::string& file_name) {
  const std::vector<std::string> words =
      absl::StrSplit(absl::StripSuffix(file_name, kRecordExtension), '_');
  if (words.size() < 4) return std::nullopt;
  const auto own = words.end() - 3;
  RecordName name{absl::StrJoin(words.begin(), own, "_")};
  absl::Time opened;
  if (!absl::ParseTime(kOpenedFormat, own[0], &opened, nullptr) ||
      !absl::SimpleHexAtoi(own[1], &name.tag) || !absl::SimpleAtoi(own[2], &name.part))
    return std::nullopt;
  name.opened_ms = absl::ToUnixMillis(opened);
  if (name.Text() != file_name || !CheckName("vehicle", name.vehicle).ok()) return std::nullopt;
  return name;
}

}  // namespace terrafix
