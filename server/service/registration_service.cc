#include "service/registration_service.h"

#include <absl/strings/str_cat.h>

#include <memory>
#include <utility>

#include "geometry/status_macros.h"
#include "service/conversions.h"
#include "service/pair_conversion.h"
#include "service/stream.h"

namespace terrafix {
namespace {

class RegisterStream final : public Stream<v1::RegisterRequest, v1::RegisterResponse> {
 public:
  explicit RegisterStream(Station& station) : Stream(station, "Register") {}
  ~RegisterStream() override { FreeSlot(); }

 private:
  absl::Status OnMessage(v1::RegisterRequest request) override {
    if (!has_slot_ && request.has_header()) return Begin(request.header());
    if (has_slot_ && request.has_target()) return Append("target", request.target(), target_m_);
    if (has_slot_ && request.has_source()) return Append("source", request.source(), source_m_);
    if (has_slot_ && request.has_end()) {
      return Queue(station().search_lane, [this] { return Reply(); });
    }
    return absl::InvalidArgumentError("a registration takes one header, then points, then an end");
  }

  void OnNoMoreMessages() override {
    End(absl::InvalidArgumentError("the registration stopped before its end message"));
  }

  absl::Status Begin(const v1::RegisterRequest::Header& header) {
    TERRAFIX_ASSIGN_OR_RETURN(options_, FromProto(header));
    has_slot_ = true;
    if (++station().registrations > station().limits.registrations) {
      FreeSlot();
      return absl::ResourceExhaustedError(absl::StrCat("the server has reached its limit of ",
                                                       station().limits.registrations,
                                                       " registrations at once"));
    }
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Append(const char* role, const v1::RegisterRequest::Part& part, Cloud& points_m) {
    const size_t most = station().limits.cloud_points;
    if (points_m.size() + part.xyz_size() / 3 > most) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the ", role, " has more than ", most, " points"));
    }
    TERRAFIX_RETURN_IF_ERROR(AppendPoints(role, part, points_m));
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Reply() {
    const Clock::time_point start = Clock::now();
    TERRAFIX_ASSIGN_OR_RETURN(const Answer answer, RegisterPair(target_m_, source_m_, options_,
                                                                [this] { return ended(); }));
    v1::RegisterResponse response;
    *response.mutable_answer() = ToProto(answer);
    response.mutable_answer()->set_elapsed_ms(1000 * SecondsSince(start));
    // Before the client hears the outcome, so that its next call finds room.
    FreeSlot();
    Send(std::move(response));
    End(absl::OkStatus());
    return absl::OkStatus();
  }

  void FreeSlot() {
    if (std::exchange(has_slot_, false)) --station().registrations;
  }

  bool has_slot_ = false;
  PairOptions options_;
  Cloud target_m_;
  Cloud source_m_;
};

}  // namespace

grpc::ServerBidiReactor<v1::RegisterRequest, v1::RegisterResponse>* RegistrationService::Register(
    grpc::CallbackServerContext* /*context*/) {
  return std::make_shared<RegisterStream>(station_)->Open();
}

}  // namespace terrafix
