// Which streams to drive. A stream is a short drive through one tracker, with one mishap.

#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace terrafix::streams {

// docs/benchmarks.md describes each site and each mishap.

enum class Setting {
  kTown,
  kChanged,
  kSparse,
  kNoisy,
  kPhoto,
  kShifted,
  kForest,
  kOrchard,
  kEstate,
  kSolar,
  kHills,
  kPlain,
  kRover
};
inline constexpr std::array<std::string_view, 13> kSettingNames = {
    "town",    "changed", "sparse", "noisy", "photo", "shifted", "forest",
    "orchard", "estate",  "solar",  "hills", "plain", "rover"};

enum class Mishap {
  kNone,
  kPause,
  kLift,
  kSnatch,
  kStart,
  kResume,
  kLost,
  kSlip,
  kJump,
  kDust,
  kOutside
};
inline constexpr std::array<std::string_view, 11> kMishapNames = {
    "none", "pause", "lift", "snatch", "start",  "resume",
    "lost", "slip",  "jump", "dust",   "outside"};

constexpr bool IsLift(Mishap mishap) {
  return mishap == Mishap::kLift || mishap == Mishap::kSnatch;
}
constexpr bool IsWrongBelief(Mishap mishap) {
  return mishap == Mishap::kStart || mishap == Mishap::kResume;
}
constexpr bool IsOdometryFault(Mishap mishap) {
  return mishap == Mishap::kSlip || mishap == Mishap::kJump;
}

// All that a stream depends on.
struct StreamId {
  Setting site;
  Mishap mishap;
  uint64_t site_seed;
  int number;

  std::string Name() const;  // such as orchard/lift/10000/17
  bool operator==(const StreamId&) const = default;
};

absl::StatusOr<StreamId> ParseStream(std::string_view name);

inline constexpr int kUsualStreams = 200;

// Those of `count` streams that are on the sites and have the mishaps, each a list such as
// "pause,lift" or empty for all. The usual count has every mishap on every site, and a larger one
// only adds streams. Those that share a map are next to each other.
absl::StatusOr<std::vector<StreamId>> PlanStreams(uint64_t seed, int count,
                                                  std::string_view sites = "",
                                                  std::string_view mishaps = "");

}  // namespace terrafix::streams
