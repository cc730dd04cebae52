#include <absl/strings/str_cat.h>
#include <malloc.h>

#include <memory>
#include <string>
#include <utility>

#include "base/status_macros.h"
#include "geodata/crs/crs.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/stream.h"
#include "station/rpc/upload_folder.h"
#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

constexpr double kProgressPeriodS = 0.2;

// Each step starts the next one, so they never overlap, and the disk sets the client's pace.
class UploadStream final : public Stream<v1::AddMapRequest, v1::AddMapResponse> {
 public:
  explicit UploadStream(Station& station) : Stream(station, {"AddMap", Role::kOperator}) {}

  ~UploadStream() override {
    if (has_slot_) --station().uploads;
    // Deleting large files is slow, and this may be gRPC's thread. If the lane refuses, the folder
    // goes here and now.
    if (folder_) station().store_lane.Submit([folder = std::move(folder_)] {}).IgnoreError();
  }

 private:
  absl::Status OnMessage(v1::AddMapRequest request) override {
    if (!folder_ && request.has_header()) return Begin(request.header());
    if (folder_ && request.has_chunk()) {
      return Queue(station().store_lane,
                   [this, chunk = std::move(*request.mutable_chunk())] { return Write(chunk); });
    }
    if (folder_ && request.has_end()) {
      if (folder_->files().empty()) return absl::InvalidArgumentError("the upload has no files");
      ReportProgress("waiting", 0);
      return Queue(station().ingest_lane, [this] { return Ingest(); });
    }
    return absl::InvalidArgumentError("an upload takes one header, then chunks, then an end");
  }

  void OnNoMoreMessages() override {
    End(absl::InvalidArgumentError("the upload stopped before its end message"));
  }

  absl::Status Begin(const v1::AddMapRequest::Header& header) {
    TERRAFIX_RETURN_IF_ERROR(CheckName("map", header.name()));
    TERRAFIX_ASSIGN_OR_RETURN(ingest_, FromProto(header));
    name_ = header.name();
    has_slot_ = true;
    if (++station().uploads > station().limits.uploads) {
      return Release(absl::ResourceExhaustedError(absl::StrCat(
          "the server has reached its limit of ", station().limits.uploads, " uploads at once")));
    }
    return Queue(station().store_lane, [this, header] { return Prepare(header); });
  }

  absl::Status Prepare(const v1::AddMapRequest::Header& header) {
    // This reads PROJ's database, so it stays off gRPC's thread.
    const absl::StatusOr<StatedCrs> crs_override = ParseCrsOverride(header.crs(), header.z_unit());
    if (!crs_override.ok()) return Release(crs_override.status());
    ingest_.crs_override = *crs_override;
    TERRAFIX_ASSIGN_OR_RETURN(Staging staging, station().store->Stage());
    folder_ = std::make_shared<UploadFolder>(std::move(staging), station().limits);
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Write(const v1::AddMapRequest::Chunk& chunk) {
    const absl::Status written = folder_->Append(chunk.file_name(), chunk.data());
    if (!written.ok()) return Release(folder_->InSendersTerms(written));
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Ingest() {
    const Clock::time_point start = Clock::now();
    ingest_.files = folder_->files();
    ingest_.progress = [this](std::string_view stage, double done) {
      ReportProgress(stage, done);
      return !ended();
    };
    const auto map = station().store->Add(name_, ingest_);
    malloc_trim(0);  // or this thread would keep what its largest ingest took
    TERRAFIX_RETURN_IF_ERROR(Release(folder_->InSendersTerms(map.status())));
    ++station().map_changes;
    Log(LogLevel::kInfo, "map added",
        {{"map", name_},
         {"version", static_cast<double>((*map)->info().version)},
         {"seconds", SecondsSince(start)}});

    v1::AddMapResponse response;
    *response.mutable_map() = ToProto(**map);
    Send(std::move(response));
    End(absl::OkStatus());
    return absl::OkStatus();
  }

  // Gives up the files and the slot before the client hears the outcome, so that it can go on.
  absl::Status Release(absl::Status outcome) {
    folder_.reset();
    if (std::exchange(has_slot_, false)) --station().uploads;
    return outcome;
  }

  void ReportProgress(std::string_view stage, double done) {
    const bool is_due = stage != reported_stage_ || SecondsSince(reported_) >= kProgressPeriodS;
    if (!is_due || has_unsent_replies()) return;
    reported_stage_ = stage;
    reported_ = Clock::now();
    v1::AddMapResponse response;
    response.mutable_progress()->set_stage(WireText(stage));
    response.mutable_progress()->set_done(done);
    Send(std::move(response));
  }

  std::string name_;
  IngestRequest ingest_;
  bool has_slot_ = false;
  std::shared_ptr<UploadFolder> folder_;
  std::string reported_stage_;
  Clock::time_point reported_;
};

}  // namespace

grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* OpenUploadStream(
    Station& station, const grpc::CallbackServerContext& context) {
  return std::make_shared<UploadStream>(station)->Open(context);
}

}  // namespace terrafix
