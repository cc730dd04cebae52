#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "terrafix/v1/types.pb.h"

namespace terrafix {

using Clock = std::chrono::steady_clock;

inline double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

// The steps of a scan's way through the server.
enum class Stage : uint8_t { kQueue, kDecode, kTrack, kSearch };

// Such as "point_times".
std::string WarningLabel(v1::WarningCode code);

// What Prometheus reads. Thread-safe.
class Metrics {
 public:
  // A value that is kept elsewhere, and read when Prometheus asks. A name that ends in _total is a
  // counter, and any other a gauge.
  struct Reading {
    std::string name;
    std::string help;
    double value = 0;
    std::pair<std::string, std::string> label = {};  // its name and value, unless empty
  };
  // Readings with one name must be adjacent.
  using Reader = std::function<std::vector<Reading>()>;

  explicit Metrics(Reader read);
  ~Metrics();

  // In Prometheus's text format.
  std::string Page() const;

  void ObserveStage(Stage stage, double seconds);
  void CountAnswer(const v1::Answer& answer);
  // When it begins on a stream.
  void CountWarning(v1::WarningCode code);
  void CountCall(const char* method, absl::StatusCode code);

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace terrafix
