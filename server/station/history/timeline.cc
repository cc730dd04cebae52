#include "station/history/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "station/recording/stream_event.h"

namespace terrafix {
namespace {

// After longer, a straight line is only a guess at the way.
constexpr double kLongestJoinedS = 2;
// A pose that moves by more than twice its speed and two tolerances was not driven there.
constexpr double kJoinedMargin = 2;
constexpr double kLeastToleranceM = 1;

double YawOf(const v1::Quaternion& q) {
  return std::atan2(2 * (q.w() * q.z() + q.x() * q.y()), 1 - 2 * (q.y() * q.y() + q.z() * q.z()));
}

bool ContinuesAlike(const v1::Moment& earlier, const v1::Moment& later) {
  return earlier.kind() == v1::MOMENT_KIND_ANSWER && later.kind() == v1::MOMENT_KIND_ANSWER &&
         earlier.status() == later.status() && earlier.reason() == later.reason() &&
         earlier.map_version() == later.map_version() && !later.has_hint() &&
         (!later.has_place() || later.place().follows()) &&
         later.time() - earlier.time() <= kLongestJoinedS &&
         std::ranges::equal(earlier.warnings(), later.warnings(), {}, &v1::Warning::code,
                            &v1::Warning::code);
}

}  // namespace

void Timeline::SetMap(const std::string& map) {
  if (std::exchange(map_, map) != map) Break();
}

v1::Moment Timeline::Begin(v1::MomentKind kind, uint64_t time_ns) {
  v1::Moment moment;
  moment.set_time(UnixSecondsOf(time_ns));
  moment.set_kind(kind);
  moment.set_map(map_);
  moment.set_skipped(std::exchange(skipped_, 0));
  return moment;
}

void Timeline::Connect(uint64_t time_ns) {
  Break();
  Add(Begin(v1::MOMENT_KIND_CONNECTED, time_ns));
}

void Timeline::Close(const v1::RecordedEnd& end, uint64_t time_ns) {
  v1::Moment moment =
      Begin(end.is_clean() ? v1::MOMENT_KIND_ENDED : v1::MOMENT_KIND_DISCONNECTED, time_ns);
  moment.set_explanation(end.cause());
  Add(std::move(moment));
}

void Timeline::NoteTurn(const v1::RecordedTurn& turn) {
  if (turn.has_hint()) hint_ = turn.hint();
}

void Timeline::Place(const v1::Answer& answer, v1::Moment& moment) {
  const std::optional<Posed> before = std::exchange(last_, std::nullopt);
  if (!answer.has_pose() || answer.covariance_size() != 36) return;
  const v1::Vector3& position = answer.pose().position();
  v1::Moment::Place& place = *moment.mutable_place();
  place.set_x(position.x());
  place.set_y(position.y());
  place.set_z(position.z());
  place.set_yaw(static_cast<float>(YawOf(answer.pose().orientation())));
  for (const int entry : {0, 1, 7})
    place.add_covariance_xy(static_cast<float>(answer.covariance(entry)));
  place.set_scale_x(static_cast<float>(answer.scale_x()));
  place.set_scale_y(static_cast<float>(answer.scale_y()));
  place.set_wrong_place_chance(static_cast<float>(answer.wrong_place_chance()));

  const v1::Vector3& velocity = answer.velocity().linear();
  last_ = {answer.stamp(), position.x(), position.y(), std::hypot(velocity.x(), velocity.y()),
           std::max(answer.fix_tolerance(), kLeastToleranceM)};
  if (!before) return;
  const double gap_s = std::abs(last_->stamp_s - before->stamp_s);
  const double driven_m = gap_s * std::max(before->speed_m_per_s, last_->speed_m_per_s);
  const double moved_m = std::hypot((last_->x - before->x) / answer.scale_x(),
                                    (last_->y - before->y) / answer.scale_y());
  place.set_follows(gap_s <= kLongestJoinedS &&
                    moved_m <= kJoinedMargin * (driven_m + last_->slack_m));
}

void Timeline::NoteAnswer(const v1::Answer& answer, uint64_t time_ns) {
  if (answer.reason() == v1::REASON_SKIPPED) {
    ++skipped_;
    return;
  }
  v1::Moment moment = Begin(v1::MOMENT_KIND_ANSWER, time_ns);
  moment.set_status(answer.status());
  moment.set_reason(answer.reason());
  moment.set_explanation(answer.explanation());
  *moment.mutable_warnings() = answer.warnings();
  moment.set_stamp(answer.stamp());
  moment.set_map_version(answer.map_version());
  if (hint_) *moment.mutable_hint() = *hint_;
  hint_.reset();
  Place(answer, moment);
  Add(std::move(moment));
}

// The newest is always there, and gives way to the next if it is only one among its like.
void Timeline::Add(v1::Moment moment) {
  if (moments_.size() >= 2) {
    const v1::Moment& newest = moments_.back();
    const v1::Moment& kept = moments_[moments_.size() - 2];
    if (newest.time() - kept.time() < step_s_ && is_newest_alike_ &&
        ContinuesAlike(newest, moment)) {
      moment.set_skipped(moment.skipped() + newest.skipped());
      moments_.back() = std::move(moment);
      return;
    }
  }
  is_newest_alike_ = !moments_.empty() && ContinuesAlike(moments_.back(), moment);
  moments_.push_back(std::move(moment));
  if (moments_.size() > capacity_) moments_.pop_front();
}

}  // namespace terrafix
