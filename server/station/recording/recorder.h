#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "geodata/store/map.h"
#include "station/recording/record_writer.h"

namespace terrafix {

// Writes every stream's record, on a thread of its own. No call waits for the disk. Thread-safe.
class Recorder {
 public:
  struct Options {
    std::filesystem::path folder;
    std::filesystem::path store;
    uint64_t budget_bytes = 0;
    size_t backlog_bytes = 0;  // of events that wait for the disk; more are lost
  };

  // Fails if the folder cannot be made or written to.
  static absl::StatusOr<std::unique_ptr<Recorder>> Open(Options options);
  ~Recorder() { Stop(); }

  // Gives the stream's id.
  uint64_t Begin(const v1::TrackRequest::Start& start, const Map& map, uint64_t time_ns);
  // A stream's last event is its end. Any after that is passed over.
  void Add(uint64_t stream, StreamEvent event);

  // Writes what is waiting, and joins the thread.
  void Stop();

  const RecordFolder& folder() const { return folder_; }
  uint64_t used_bytes() const { return budget_.used_bytes(); }
  uint64_t losses() const { return losses_; }

 private:
  // Nothing stands for events that were lost.
  using Backlog = std::map<uint64_t, std::vector<std::optional<StreamEvent>>>;

  explicit Recorder(const Options& options);

  void Run(const std::stop_token& stop);
  void Write(uint64_t stream, const std::vector<std::optional<StreamEvent>>& events);
  void NoteLoss(RecordWriter& writer, const absl::Status& cause);

  const RecordFolder folder_;
  const HeldVersions held_;
  const size_t most_backlog_bytes_;
  std::atomic<uint64_t> streams_ = 0;
  std::atomic<uint64_t> losses_ = 0;

  std::mutex mutex_;
  std::condition_variable_any hurried_;
  Backlog backlog_;
  size_t backlog_bytes_ = 0;
  bool is_hurried_ = false;

  // For the thread alone.
  RecordBudget budget_;
  std::map<uint64_t, RecordWriter> writers_;
  std::optional<Clock::time_point> logged_;

  std::jthread thread_;
};

}  // namespace terrafix
