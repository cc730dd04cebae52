#include "service/tracked_vehicle.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "service/answer_scan.h"
#include "service/conversions.h"
#include "service/log.h"

namespace terrafix {
namespace {

// How long a change that another server made to the store may go unnoticed.
constexpr double kMapCheckPeriodS = 1;

// Standard deviations of how far two versions of a map disagree, and of how a vehicle moves.
constexpr double kVersionShiftM = 0.5;
constexpr double kVersionTurnRad = Radians(2);
constexpr double kSpeedMPerS = 5;
constexpr double kTurnRateRadPerS = 0.5;

// Fills what the prior leaves unknown from an earlier answer.
v1::Prior SeededPrior(v1::Prior prior, const v1::Answer& earlier, double stamp_s) {
  const double age_s = std::isfinite(stamp_s) ? std::abs(stamp_s - earlier.stamp()) : 0;
  const auto sigma = [&](int axis) { return std::sqrt(earlier.covariance(axis * 6 + axis)); };
  const double moved_m = kVersionShiftM + kSpeedMPerS * age_s;
  const v1::Vector3& position = earlier.pose().position();

  if (prior.position_case() == v1::Prior::POSITION_NOT_SET) {
    prior.mutable_map_position()->set_x(position.x());
    prior.mutable_map_position()->set_y(position.y());
    prior.mutable_map_position()->set_sigma(std::max(sigma(0), sigma(1)) + moved_m);
  }
  if (!prior.has_height()) {
    prior.mutable_height()->set_mean(position.z());
    prior.mutable_height()->set_sigma(sigma(2) + moved_m);
  }
  if (prior.direction_case() == v1::Prior::DIRECTION_NOT_SET) {
    const v1::Quaternion& q = earlier.pose().orientation();
    const Eigen::Quaterniond rotation(q.w(), q.x(), q.y(), q.z());
    prior.mutable_yaw()->set_mean(AnglesOf(rotation.toRotationMatrix()).z());
    prior.mutable_yaw()->set_sigma(sigma(5) + kVersionTurnRad + kTurnRateRadPerS * age_s);
  }
  return prior;
}

}  // namespace

TrackedVehicle::TrackedVehicle(Station& station, std::string name, std::string map_name)
    : station_(station), name_(std::move(name)), map_name_(std::move(map_name)) {}

absl::Status TrackedVehicle::FollowMap() {
  const uint64_t map_changes = station_.map_changes;
  if (map_ && map_changes == map_changes_seen_ && SecondsSince(map_checked_) < kMapCheckPeriodS) {
    return absl::OkStatus();
  }
  map_changes_seen_ = map_changes;
  map_checked_ = Clock::now();

  absl::StatusOr<std::shared_ptr<const Map>> newest = station_.store->Find(map_name_);
  if (!newest.ok()) {
    // A version that works is better than a newer one that cannot be opened.
    return map_ && !absl::IsNotFound(newest.status()) ? absl::OkStatus() : newest.status();
  }
  if (*newest != map_) MoveTo(*std::move(newest));
  return absl::OkStatus();
}

void TrackedVehicle::MoveTo(std::shared_ptr<const Map> map) {
  // A map that was removed and added again may have another frame.
  if (map_ && map_->info().frames.map_wkt != map->info().frames.map_wkt) last_with_pose_.reset();
  tracker_ = std::make_unique<Tracker>(map);
  map_ = std::move(map);
  has_pose_on_this_version_ = false;
  has_logged_damage_ = false;
}

absl::StatusOr<v1::Answer> TrackedVehicle::Update(const v1::TrackRequest::Update& update,
                                                  const IsCancelled& is_cancelled) {
  const double stamp_s = update.scan().stamp();
  const v1::Prior sent_prior = last_with_pose_ && !has_pose_on_this_version_
                                   ? SeededPrior(update.prior(), *last_with_pose_, stamp_s)
                                   : update.prior();
  const Placer placer{needs_search() ? Stage::kSearch : Stage::kTrack,
                      [&](const Scan& scan, const Prior& prior) {
                        return tracker_->Update({.scan = scan, .prior = prior}, is_cancelled);
                      }};
  absl::StatusOr<v1::Answer> answer =
      AnswerScan(*map_, update.scan(), sent_prior, placer, station_.metrics);
  if (absl::IsCancelled(answer.status())) return answer;
  if (!answer.ok()) return AnswerForError(answer.status(), stamp_s);
  if (answer->has_pose()) {
    last_with_pose_ = *answer;
    has_pose_on_this_version_ = true;
  }
  return answer;
}

v1::Answer TrackedVehicle::AnswerForError(const absl::Status& error, double stamp_s) {
  const std::string message(error.message());
  const bool is_damage = !absl::IsInvalidArgument(error);
  if (is_damage && !std::exchange(has_logged_damage_, true)) {
    Log(LogLevel::kError, "map unreadable", {{"vehicle", name_}, {"detail", message}});
  }
  v1::Answer answer =
      ToProto(NoFix(is_damage ? Reason::kMapUnreadable : Reason::kMalformedScan, message), *map_);
  answer.set_stamp(stamp_s);
  return answer;
}

}  // namespace terrafix
