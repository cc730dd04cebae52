#pragma once

#include <absl/strings/str_cat.h>

#include <array>
#include <utility>

#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/rpc/stream.h"

namespace terrafix {

// Receives a header, two clouds in parts and an end, and gives one reply. `Call` has the types of
// the messages, names the call and its clouds, picks their parts out, and does the work.
template <typename Call>
class CloudPairStream final : public Stream<typename Call::Request, typename Call::Response> {
 public:
  explicit CloudPairStream(Station& station)
      : Stream<typename Call::Request, typename Call::Response>(station,
                                                                {Call::kMethod, Role::kVehicle}) {}

 private:
  absl::Status OnMessage(typename Call::Request request) override {
    if (!slot_ && request.has_header()) return Begin(request);
    const std::array<const v1::CloudPart*, 2> parts = Call::PartsOf(request);
    for (size_t i = 0; i < parts.size(); ++i) {
      if (slot_ && parts[i] != nullptr) return Append(Call::kRoles[i], *parts[i], clouds_m_[i]);
    }
    if (slot_ && request.has_end()) {
      return this->Queue(this->station().search_lane, [this] { return Reply(); });
    }
    return absl::InvalidArgumentError(
        absl::StrCat("a ", Call::kNoun, " takes one header, then points, then an end"));
  }

  void OnNoMoreMessages() override {
    this->End(absl::InvalidArgumentError(
        absl::StrCat("the ", Call::kNoun, " stopped before its end message")));
  }

  absl::Status Begin(const typename Call::Request& request) {
    TERRAFIX_ASSIGN_OR_RETURN(options_, FromProto(request.header()));
    TERRAFIX_ASSIGN_OR_RETURN(slot_, this->station().registrations.Take(this->pass()));
    this->ReadNext();
    return absl::OkStatus();
  }

  absl::Status Append(const char* role, const v1::CloudPart& part, Cloud& points_m) {
    const size_t most = this->station().limits.cloud_points;
    if (points_m.size() + part.xyz_size() / 3 > most) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the ", role, " has more than ", most, " points"));
    }
    TERRAFIX_RETURN_IF_ERROR(AppendPoints(role, part, points_m));
    this->ReadNext();
    return absl::OkStatus();
  }

  absl::Status Reply() {
    const Clock::time_point start = Clock::now();
    TERRAFIX_ASSIGN_OR_RETURN(
        typename Call::Response response,
        Call::Work(clouds_m_[0], clouds_m_[1], options_, [this] { return this->ended(); }));
    response.mutable_answer()->set_elapsed_ms(1000 * SecondsSince(start));
    // Before the client hears the outcome, so that its next call finds room.
    slot_.reset();
    this->Send(std::move(response));
    this->End(absl::OkStatus());
    return absl::OkStatus();
  }

  Slots::Slot slot_;
  typename Call::Options options_;
  std::array<Cloud, 2> clouds_m_;
};

}  // namespace terrafix
