#include "station/replay/replay.h"

#include <absl/strings/str_cat.h>

#include <deque>
#include <map>

#include "base/file.h"
#include "base/status_macros.h"
#include "station/recording/part_reader.h"
#include "station/recording/record_name.h"
#include "station/replay/replay_outcome.h"
#include "station/sessions/vehicle_tracker.h"
#include "to_proto.h"

namespace terrafix {
namespace {

// The scans of one chunk come before their replies. This is four of the largest.
constexpr size_t kMostUnansweredBytes = 256 << 20;

absl::StatusOr<PartReader> OpenForReplay(const std::filesystem::path& path) {
  return PartReader::Open(path, {{kRequestTopic, kTurnTopic, kResponseTopic}});
}

// This part, after the unbroken run of earlier ones that lie beside it.
std::deque<std::filesystem::path> PartsUpTo(const std::filesystem::path& last) {
  std::deque<std::filesystem::path> parts = {last};
  for (std::optional<RecordName> name = RecordName::Parse(last.filename()); name;) {
    const absl::StatusOr<PartReader> first = OpenForReplay(parts.front());
    if (!first.ok() || first->part().follows_loss() || name->part <= 1) break;
    --name->part;
    const std::filesystem::path earlier = last.parent_path() / name->Text();
    if (!OpenForReplay(earlier).ok()) break;
    parts.push_front(earlier);
  }
  return parts;
}

bool IsSameFrame(const std::string& wkt, const std::string& other_wkt) {
  if (wkt.empty() || other_wkt.empty()) return wkt == other_wkt;
  const absl::StatusOr<Reprojection> between = Reprojection::Create(wkt, other_wkt);
  return between.ok() && between->scale() == 1;
}

class Replayer {
 public:
  explicit Replayer(const ReplayOptions& options)
      : options_(options), metrics_([] { return std::vector<Metrics::Reading>(); }) {}

  absl::Status Run(const std::filesystem::path& path, bool is_reported) {
    TERRAFIX_ASSIGN_OR_RETURN(PartReader reader, OpenForReplay(path));
    if (!std::exchange(is_whole_, false)) TERRAFIX_RETURN_IF_ERROR(Start(reader.part(), path));
    path_ = path;
    is_reported_ = is_reported;
    absl::Status read = RunEvents(reader);
    is_whole_ = read.ok() && !reader.file().is_cut_short();
    // What was answered before a fault still counts. The next part repeats what was not.
    unanswered_.clear();
    unanswered_bytes_ = 0;
    TERRAFIX_RETURN_IF_ERROR(ReportBefore(UINT64_MAX));
    if (read.ok() && reader.file().is_cut_short())
      options_.on_note(path.string() + " is cut short, and is replayed as far as it goes");
    return read;
  }

 private:
  absl::StatusOr<std::shared_ptr<const Map>> MapAt(uint64_t version) const {
    return options_.other_map ? options_.other_map : options_.open_map(map_name_, version);
  }

  void NoteDifferences(const v1::RecordedPart& part) const {
    if (part.server_version() != TERRAFIX_VERSION) {
      options_.on_note(absl::StrCat("version ", QuotedExcerpt(part.server_version()),
                                    " made the record, and this is " TERRAFIX_VERSION));
    }
    if (part.follows_loss() || part.number() > 1) {
      options_.on_note(absl::StrCat(
          part.follows_loss() ? "the station could not record all that came before part "
                              : "not all is there that came before part ",
          part.number(), ", so the tracker starts from its last pose, and answers may differ"));
    }
    if (!is_same_frame_) {
      options_.on_note(
          "the map has another CRS than the record's, so priors and hints in that frame are "
          "unused");
    }
  }

  absl::Status Start(const v1::RecordedPart& part, const std::filesystem::path& path) {
    v1::TrackRequest::Start start = part.start();
    map_name_ = start.map();
    TERRAFIX_ASSIGN_OR_RETURN(std::shared_ptr<const Map> map, MapAt(part.map_version()));
    is_same_frame_ = IsSameFrame(part.crs_wkt(), map->info().frames.map_wkt);
    NoteDifferences(part);
    if (!is_same_frame_) start.clear_resume();
    if (options_.search_method) start.set_search_method(client::ToProto(*options_.search_method));
    if (options_.temporal_method) {
      start.set_temporal_method(options_.temporal_method == client::TemporalMethod::kIcp
                                    ? v1::TEMPORAL_METHOD_ICP
                                    : v1::TEMPORAL_METHOD_UNSPECIFIED);
    }
    absl::StatusOr<VehicleTracker> tracker = VehicleTracker::Open(start, std::move(map), metrics_);
    if (!tracker.ok()) return BadFile(path, tracker.status().message());
    tracker_ = std::make_unique<VehicleTracker>(*std::move(tracker));
    return absl::OkStatus();
  }

  absl::Status RunEvents(PartReader& reader) {
    while (true) {
      TERRAFIX_ASSIGN_OR_RETURN(const std::optional<StreamEvent> event, reader.Next());
      if (!event) return absl::OkStatus();
      if (const auto* request = std::get_if<SharedRequest>(&event->content)) {
        if ((*request)->has_update() && unanswered_.emplace(event->number, *event).second)
          unanswered_bytes_ += BytesOf(*event);
        if (unanswered_bytes_ > kMostUnansweredBytes)
          return reader.file().Fault("the replies to its scans are missing");
      } else if (const auto* turn = std::get_if<v1::RecordedTurn>(&event->content)) {
        const auto waiting = unanswered_.find(event->number);
        if (waiting == unanswered_.end()) return reader.file().Fault("a turn's scan is missing");
        TERRAFIX_RETURN_IF_ERROR(Work(waiting->second, *turn));
      } else {
        TERRAFIX_RETURN_IF_ERROR(Compare(*event, reader.file()));
      }
    }
  }

  absl::Status Compare(const StreamEvent& response, const mcap::Reader& file) {
    const auto request = unanswered_.extract(response.number);
    if (!request) return absl::OkStatus();
    unanswered_bytes_ -= BytesOf(request.mapped());
    const v1::Answer& recorded = std::get<v1::TrackResponse>(response.content).result().answer();
    const auto [outcome, had_no_turn] =
        outcomes_.try_emplace(response.number, path_, request.mapped(), recorded);
    if (had_no_turn && recorded.reason() != v1::REASON_SKIPPED) {
      outcomes_.erase(outcome);
      return file.Fault("an answer's turn is missing");
    }
    outcome->second.SetRecorded(recorded);
    return ReportBefore(unanswered_.empty() ? UINT64_MAX : unanswered_.begin()->first);
  }

  absl::Status Work(const StreamEvent& request, v1::RecordedTurn turn) {
    for (const uint64_t version : turn.map_versions()) {
      TERRAFIX_ASSIGN_OR_RETURN(std::shared_ptr<const Map> map, MapAt(version));
      if (!options_.other_map) tracker_->MoveTo(std::move(map));
    }
    v1::TrackRequest::Update update = std::get<SharedRequest>(request.content)->update();
    if (!is_same_frame_) {
      turn.clear_hint();
      v1::Prior& prior = *update.mutable_prior();
      prior.clear_map_position();
      prior.clear_yaw();
      prior.clear_height();
    }
    TERRAFIX_ASSIGN_OR_RETURN(v1::Answer answer, tracker_->Update(update, turn, NeverCancelled));
    outcomes_.try_emplace(request.number, path_, request, std::move(answer));
    return absl::OkStatus();
  }

  // A skip's reply may have overtaken an earlier scan's.
  absl::Status ReportBefore(uint64_t number) {
    while (!outcomes_.empty() && outcomes_.begin()->first < number) {
      const auto first = outcomes_.extract(outcomes_.begin());
      if (is_reported_) TERRAFIX_RETURN_IF_ERROR(options_.on_scan(first.mapped().Reported()));
    }
    return absl::OkStatus();
  }

  const ReplayOptions& options_;
  Metrics metrics_;
  std::string map_name_;
  bool is_same_frame_ = true;
  std::unique_ptr<VehicleTracker> tracker_;
  // Of the part that is being run. Both maps go by the request's number.
  std::filesystem::path path_;
  bool is_reported_ = false;
  bool is_whole_ = false;  // so that the next can go on from it
  std::map<uint32_t, StreamEvent> unanswered_;
  size_t unanswered_bytes_ = 0;
  std::map<uint32_t, ReplayOutcome> outcomes_;
};

}  // namespace

absl::Status CheckIsRecord(const std::filesystem::path& path) {
  std::error_code ignored;
  if (std::filesystem::exists(path / "metadata.yaml", ignored) || path.extension() == ".bag" ||
      path.extension() == ".db3") {
    return BadFile(path, "it is a ROS bag and not a server's record, so use terrafix-replay");
  }
  if (!std::filesystem::exists(path, ignored)) return absl::OkStatus();
  return PartReader::Open(path, {}).status();
}

absl::Status Replay(const ReplayOptions& options) {
  Replayer replayer(options);
  for (const std::filesystem::path& part : PartsUpTo(options.record)) {
    const bool is_reported = options.reports_earlier_parts || part == options.record;
    const absl::Status ran = replayer.Run(part, is_reported);
    if (is_reported) TERRAFIX_RETURN_IF_ERROR(ran);
    if (!ran.ok()) options.on_note(std::string(ran.message()));
  }
  return absl::OkStatus();
}

}  // namespace terrafix
