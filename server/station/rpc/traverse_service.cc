#include <absl/strings/str_cat.h>

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "methods/traverse/traverse.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/stream.h"

namespace terrafix {
namespace {

// Each message is a job of its own, so that traverses take turns. The next is read when it is done.
class TraverseStream final : public Stream<v1::TraverseRequest, v1::TraverseResponse> {
 public:
  explicit TraverseStream(Station& station) : Stream(station, {"Traverse", Role::kVehicle}) {}

 private:
  struct Receipt {
    double stamp_s = 0;
    double elapsed_s = 0;
    std::optional<Answer> refusal;  // takes the place of the stop's answer
  };

  absl::Status OnMessage(v1::TraverseRequest request) override {
    if (!slot_ && request.has_header()) {
      TERRAFIX_ASSIGN_OR_RETURN(slot_, station().traverses.Take(pass()));
      return Queue(station().store_lane, [this, request] { return Begin(request.header()); });
    }
    if (slot_ && request.has_stop()) {
      if (receipts_.size() >= station().limits.traverse_stops) {
        return absl::ResourceExhaustedError(
            absl::StrCat("the traverse has more than ", station().limits.traverse_stops, " stops"));
      }
      return Queue(station().traverse_lane,
                   [this, request = std::move(request)] { return Add(request.stop()); });
    }
    if (slot_ && request.has_end()) {
      return Queue(station().traverse_lane, [this] { return Reply(); });
    }
    return absl::InvalidArgumentError("a traverse takes one header, then stops, then an end");
  }

  void OnNoMoreMessages() override {
    End(absl::InvalidArgumentError("the traverse stopped before its end message"));
  }

  absl::Status Begin(const v1::TraverseRequest::Header& header) {
    TERRAFIX_ASSIGN_OR_RETURN(map_, station().store->Find(header.map()));
    TERRAFIX_ASSIGN_OR_RETURN(const SearchMethod method, FromProto(header.search_method(), *map_));
    traverse_ = std::make_unique<Traverse>(map_->ForEngine(), method, [this] { return ended(); });
    ReadNext();
    return absl::OkStatus();
  }

  // The usable parts of a bad stop still count, so that the odometry runs on through it.
  absl::Status Add(const v1::TraverseRequest::Stop& stop) {
    const Clock::time_point start = Clock::now();
    Receipt receipt{.stamp_s = stop.scan().stamp()};
    const auto usable = [&]<typename T>(absl::StatusOr<T> part) -> std::optional<T> {
      if (part.ok()) return *std::move(part);
      receipt.refusal =
          NoFix(absl::IsOutOfRange(part.status()) ? Reason::kOffMap : Reason::kMalformedScan,
                std::string(part.status().message()));
      return std::nullopt;
    };
    const std::optional<Scan> scan = usable(FromProto(stop.scan()));
    const std::optional<Prior> prior = usable(FromProto(stop.prior(), *map_));
    const std::optional<Odometry> odometry =
        stop.has_odometry() ? usable(FromProto(stop.odometry())) : std::nullopt;
    TERRAFIX_RETURN_IF_ERROR(traverse_->Add(scan.value_or(Scan()), prior.value_or(Prior()),
                                            odometry, stop.stamp_assumed()));
    receipt.elapsed_s = SecondsSince(start);
    receipts_.push_back(std::move(receipt));
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Reply() {
    const Clock::time_point start = Clock::now();
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Answer> answers, std::move(*traverse_).Solve());
    const double solving_s = SecondsSince(start);
    // Before the client hears the outcome, so that its next call finds room.
    traverse_.reset();
    slot_.reset();
    for (size_t i = 0; i < answers.size(); ++i) {
      const Receipt& receipt = receipts_[i];
      v1::TraverseResponse response;
      v1::Answer& answer = *response.mutable_answer();
      answer = ToProto(receipt.refusal.value_or(answers[i]), *map_);
      answer.set_stamp(receipt.stamp_s);
      answer.set_elapsed_ms(1000 *
                            (receipt.elapsed_s + solving_s / static_cast<double>(answers.size())));
      station().metrics.CountAnswer(answer);
      Send(std::move(response));
    }
    End(absl::OkStatus());
    return absl::OkStatus();
  }

  Slots::Slot slot_;
  std::shared_ptr<const Map> map_;
  std::unique_ptr<Traverse> traverse_;
  std::vector<Receipt> receipts_;
};

}  // namespace

grpc::ServerBidiReactor<v1::TraverseRequest, v1::TraverseResponse>* TraverseService::Traverse(
    grpc::CallbackServerContext* context) {
  return std::make_shared<TraverseStream>(station_)->Open(*context);
}

}  // namespace terrafix
