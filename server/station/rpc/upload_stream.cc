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
#include "station/surfaces/surface.h"
#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

constexpr double kProgressPeriodS = 0.2;

// Each step starts the next one, so they never overlap, and the disk sets the client's pace.
template <typename Request, typename Response>
class UploadStream final : public Stream<Request, Response> {
 public:
  explicit UploadStream(Station& station)
      : Base(station, {kIsPatch ? "PatchMap" : "AddMap", Role::kOperator}) {}

  ~UploadStream() override {
    // Deleting large files is slow, and this may be gRPC's thread. If the lane refuses, the folder
    // goes here and now.
    if (folder_) station().store_lane.Submit([folder = std::move(folder_)] {}).IgnoreError();
  }

 private:
  using Base = Stream<Request, Response>;
  using Base::End, Base::ended, Base::has_unsent_replies, Base::Queue, Base::ReadNext, Base::Send,
      Base::station;
  static constexpr bool kIsPatch = std::is_same_v<Request, v1::PatchMapRequest>;

  absl::Status OnMessage(Request request) override {
    if (!folder_ && request.has_header()) return Begin(request.header());
    if (folder_ && request.has_chunk()) {
      if (live_area_m_)
        return absl::InvalidArgumentError("a patch from the live layer takes no files");
      return Queue(station().store_lane,
                   [this, chunk = std::move(*request.mutable_chunk())] { return Write(chunk); });
    }
    if (folder_ && request.has_end()) {
      if (folder_->files().empty() && !live_area_m_)
        return absl::InvalidArgumentError("the upload has no files");
      ReportProgress("waiting", 0);
      return Queue(station().ingest_lane, [this] { return Ingest(); });
    }
    return absl::InvalidArgumentError("an upload takes one header, then chunks, then an end");
  }

  void OnNoMoreMessages() override {
    End(absl::InvalidArgumentError("the upload stopped before its end message"));
  }

  absl::Status Begin(const v1::PatchMapRequest::Header& header) {
    keeps_finer_ = header.keep_finer();
    if (header.has_from_live()) {
      TERRAFIX_ASSIGN_OR_RETURN(live_area_m_, FromProto(header.from_live()));
    }
    return Begin(header.upload());
  }

  absl::Status Begin(const v1::AddMapRequest::Header& header) {
    TERRAFIX_RETURN_IF_ERROR(CheckName("map", header.name()));
    TERRAFIX_ASSIGN_OR_RETURN(ingest_, FromProto(header));
    ingest_.keeps_finer = keeps_finer_;
    name_ = header.name();
    TERRAFIX_ASSIGN_OR_RETURN(slot_, station().uploads.Take(this->pass()));
    return Queue(station().store_lane, [this, header] { return Prepare(header); });
  }

  absl::Status Prepare(const v1::AddMapRequest::Header& header) {
    // This reads PROJ's database, so it stays off gRPC's thread.
    const absl::StatusOr<StatedCrs> crs_override = ParseCrsOverride(header.crs(), header.z_unit());
    if (!crs_override.ok()) return Release(crs_override.status());
    ingest_.crs_override = *crs_override;
    // Before the files are sent.
    if (const absl::Status found =
            kIsPatch ? station().store->Find(name_).status() : absl::OkStatus();
        !found.ok())
      return Release(found);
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
    const auto map = kIsPatch ? Patch() : station().store->Add(name_, ingest_);
    malloc_trim(0);  // or this thread would keep what its largest ingest took
    TERRAFIX_RETURN_IF_ERROR(Release(folder_->InSendersTerms(map.status())));
    ++station().map_changes;
    Log(LogLevel::kInfo, kIsPatch ? "map patched" : "map added",
        {{"map", name_},
         {"version", static_cast<double>((*map)->info().version)},
         {"seconds", SecondsSince(start)}});

    Response response;
    *response.mutable_map() = ToProto(**map);
    Send(std::move(response));
    End(absl::OkStatus());
    return absl::OkStatus();
  }

  absl::StatusOr<std::shared_ptr<const Map>> Patch() {
    MapStore& store = *station().store;
    if (live_area_m_) {
      TERRAFIX_RETURN_IF_ERROR(station().live_feed.AwaitEndedDrives([this] { return ended(); }));
      TERRAFIX_ASSIGN_OR_RETURN(const auto map, store.Find(name_));
      TERRAFIX_RETURN_IF_ERROR(PrepareLivePatch(store, *map, *live_area_m_,
                                                folder_->path() / "the live layer", ingest_));
    }
    return store.Patch(name_, ingest_);
  }

  // Gives up the files and the slot before the client hears the outcome, so that it can go on.
  absl::Status Release(absl::Status outcome) {
    folder_.reset();
    slot_.reset();
    return outcome;
  }

  void ReportProgress(std::string_view stage, double done) {
    const bool is_due = stage != reported_stage_ || SecondsSince(reported_) >= kProgressPeriodS;
    if (!is_due || has_unsent_replies()) return;
    reported_stage_ = stage;
    reported_ = Clock::now();
    Response response;
    response.mutable_progress()->set_stage(WireText(stage));
    response.mutable_progress()->set_done(done);
    Send(std::move(response));
  }

  std::string name_;
  IngestRequest ingest_;
  bool keeps_finer_ = false;
  std::optional<Eigen::AlignedBox2d> live_area_m_;
  Slots::Slot slot_;
  std::shared_ptr<UploadFolder> folder_;
  std::string reported_stage_;
  Clock::time_point reported_;
};

}  // namespace

grpc::ServerBidiReactor<v1::AddMapRequest, v1::AddMapResponse>* MapService::AddMap(
    grpc::CallbackServerContext* context) {
  return std::make_shared<UploadStream<v1::AddMapRequest, v1::AddMapResponse>>(station_)->Open(
      *context);
}

grpc::ServerBidiReactor<v1::PatchMapRequest, v1::PatchMapResponse>* MapService::PatchMap(
    grpc::CallbackServerContext* context) {
  return std::make_shared<UploadStream<v1::PatchMapRequest, v1::PatchMapResponse>>(station_)->Open(
      *context);
}

}  // namespace terrafix
