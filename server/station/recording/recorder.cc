#include "station/recording/recorder.h"

#include <unistd.h>

#include "base/guarded.h"
#include "base/status_macros.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// What a kill may cost.
constexpr std::chrono::seconds kFlushPeriod{1};
constexpr double kLossLogPeriodS = 60;

bool IsFirstOrLast(const StreamEvent& event) {
  return std::holds_alternative<v1::RecordedPart>(event.content) ||
         std::holds_alternative<v1::RecordedEnd>(event.content);
}

// A version must be held before it can be pruned.
bool MovesToNewMap(const StreamEvent& event) {
  const auto* turn = std::get_if<v1::RecordedTurn>(&event.content);
  return turn != nullptr && !turn->map_versions().empty();
}

}  // namespace

Recorder::Recorder(const Options& options)
    : folder_(options.folder),
      held_(options.store),
      most_backlog_bytes_(options.backlog_bytes),
      budget_(folder_, held_, options.budget_bytes),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

absl::StatusOr<std::unique_ptr<Recorder>> Recorder::Open(Options options) {
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(options.folder));
  options.folder = std::filesystem::canonical(options.folder);
  if (::access(options.folder.c_str(), W_OK) != 0)
    return FileError("write records in", options.folder, errno);
  return std::unique_ptr<Recorder>(new Recorder(options));
}

uint64_t Recorder::Begin(const v1::TrackRequest::Start& start, const Map& map, uint64_t time_ns) {
  v1::RecordedPart part;
  part.set_server_version(TERRAFIX_VERSION);
  *part.mutable_start() = start;
  part.DiscardUnknownFields();  // every part repeats it
  part.set_map_version(map.info().version);
  part.set_crs_wkt(map.info().frames.map_wkt);
  const uint64_t stream = ++streams_;
  Add(stream, {0, std::move(part), time_ns});
  return stream;
}

void Recorder::Add(uint64_t stream, StreamEvent event) {
  const size_t bytes = BytesOf(event);
  const std::lock_guard lock(mutex_);
  auto& events = backlog_[stream];
  if (backlog_bytes_ + bytes > most_backlog_bytes_ && !IsFirstOrLast(event)) {
    if (events.empty() || events.back()) events.emplace_back();
    return;
  }
  backlog_bytes_ += bytes;
  if (IsFirstOrLast(event) || MovesToNewMap(event) || backlog_bytes_ > most_backlog_bytes_ / 2) {
    is_hurried_ = true;
    hurried_.notify_one();
  }
  events.emplace_back(std::move(event));
}

void Recorder::Stop() { thread_ = {}; }

void Recorder::Run(const std::stop_token& stop) {
  for (const KeptRecord& record : folder_.List().value_or(std::vector<KeptRecord>()))
    mcap::MendIfCutShort(record.path).IgnoreError();  // it can still be replayed
  for (bool is_last = false; !is_last;) {
    budget_.MakeRoom().IgnoreError();  // a stream that finds no room says so
    std::unique_lock lock(mutex_);
    hurried_.wait_for(lock, stop, kFlushPeriod, [this] { return is_hurried_; });
    is_last = stop.stop_requested();
    const Backlog backlog = std::exchange(backlog_, {});
    backlog_bytes_ = 0;
    is_hurried_ = false;
    lock.unlock();
    for (const auto& [stream, events] : backlog) Write(stream, events);
  }
}

void Recorder::Write(uint64_t stream, const std::vector<std::optional<StreamEvent>>& events) {
  const std::optional<StreamEvent>& first = events.front();
  if (first && std::holds_alternative<v1::RecordedPart>(first->content))
    writers_.try_emplace(stream, folder_, held_, budget_);
  const auto found = writers_.find(stream);
  if (found == writers_.end()) return;
  RecordWriter& writer = found->second;
  for (const std::optional<StreamEvent>& event : events) {
    const absl::Status written =
        event ? Guarded([&] { return writer.Write(*event, writers_.size()); })
              : absl::ResourceExhaustedError("the disk is too slow");
    if (!written.ok()) NoteLoss(writer, written);
    if (event && std::holds_alternative<v1::RecordedEnd>(event->content)) {
      writers_.erase(found);
      return;
    }
  }
  if (const absl::Status flushed = Guarded([&] { return writer.Flush(); }); !flushed.ok())
    NoteLoss(writer, flushed);
}

void Recorder::NoteLoss(RecordWriter& writer, const absl::Status& cause) {
  writer.NoteLoss();
  ++losses_;
  if (logged_ && SecondsSince(*logged_) < kLossLogPeriodS) return;
  logged_ = Clock::now();
  Log(LogLevel::kWarning, "record incomplete", {{"detail", std::string(cause.message())}});
}

}  // namespace terrafix
