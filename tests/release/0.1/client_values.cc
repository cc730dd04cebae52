// The part of the C++ client of version 0.1 that needs no server. Never change it.

#include <terrafix/answer.h>
#include <terrafix/calibration.h>
#include <terrafix/client.h>
#include <terrafix/credentials.h>
#include <terrafix/fleet.h>
#include <terrafix/map.h>
#include <terrafix/motion.h>
#include <terrafix/registration.h>
#include <terrafix/result.h>
#include <terrafix/scan.h>
#include <terrafix/text.h>
#include <terrafix/track.h>
#include <terrafix/traverse.h>

#include <cmath>
#include <cstdint>
#include <iostream>
#include <string>
#include <type_traits>

#include "check.h"

using namespace terrafix::client;

namespace {

// Whether T{a, b, ...} fills these fields. A new one may come after them, but not between them.
template <typename T, typename... Fields>
bool StartsWith(Fields T::*... fields) {
  const T defaults{};
  const T value{defaults.*fields...};
  auto end = reinterpret_cast<uintptr_t>(&value);
  const auto comes_next = [&end]<typename Field>(const Field& field) {
    const auto start = reinterpret_cast<uintptr_t>(&field);
    const bool is_next = start >= end && start - end < alignof(Field);
    end = start + sizeof(Field);
    return is_next;
  };
  return (comes_next(value.*fields) && ...);
}

template <typename... Enumerators>
constexpr bool CountFrom(int number, Enumerators... enumerators) {
  return ((static_cast<int>(enumerators) == number++) && ...);
}

static_assert(CountFrom(1, Code::kCancelled, Code::kUnknown, Code::kInvalidArgument,
                        Code::kDeadlineExceeded, Code::kNotFound, Code::kAlreadyExists,
                        Code::kPermissionDenied, Code::kResourceExhausted,
                        Code::kFailedPrecondition, Code::kAborted, Code::kOutOfRange,
                        Code::kUnimplemented, Code::kInternal, Code::kUnavailable, Code::kDataLoss,
                        Code::kUnauthenticated));
static_assert(CountFrom(1, Status::kFix, Status::kPartial, Status::kCoasting, Status::kNoFix));
static_assert(CountFrom(0, Reason::kUnspecified, Reason::kAmbiguous, Reason::kOffMap,
                        Reason::kTooLittleInScan, Reason::kMalformedScan, Reason::kSkipped,
                        Reason::kNoMatch, Reason::kPriorDisagrees, Reason::kFeatureless,
                        Reason::kMapUnreadable));
static_assert(CountFrom(0, MapKind::kUnknown, MapKind::kSurvey, MapKind::kDem));
static_assert(CountFrom(0, Layer::kMap, Layer::kLive, Layer::kChange));
static_assert(CountFrom(0, SearchMethod::kDefault, SearchMethod::kCorners, SearchMethod::kDarces));
static_assert(CountFrom(0, TemporalMethod::kDefault, TemporalMethod::kIcp));
static_assert(CountFrom(0, RegistrationMethod::kDefault, RegistrationMethod::kIcp));
static_assert(CountFrom(0, CalibrationMethod::kDefault, CalibrationMethod::kHaas));

// A limit may widen.
static_assert(kMinTrackScanBytes <= 1000 && kMaxTrackScanBytes >= 40'000);
static_assert(kMaxTraverseStops >= 2000 && kMaxLocatePoints > 0);

static_assert(std::is_copy_constructible_v<Client> && std::is_copy_assignable_v<Client>);
static_assert(std::is_nothrow_move_constructible_v<TrackStream> &&
              std::is_nothrow_move_assignable_v<TrackStream>);

void CheckFieldsOfScans() {
  CHECK_THAT(StartsWith(&Pose::position_m, &Pose::orientation));
  CHECK_THAT(StartsWith(&Box::min_m, &Box::max_m));
  CHECK_THAT(StartsWith(&SensorNoise::range_m, &SensorNoise::angle_rad, &SensorNoise::mounting_m,
                        &SensorNoise::mounting_rad));
  CHECK_THAT(StartsWith(&ScanPart::xyz_m, &ScanPart::times_s, &ScanPart::clock_times,
                        &ScanPart::mounting, &ScanPart::noise));
  CHECK_THAT(StartsWith(&Scan::stamp_s, &Scan::parts, &Scan::mask));
  CHECK_THAT(
      StartsWith(&Prior::MapPosition::x_m, &Prior::MapPosition::y_m, &Prior::MapPosition::sigma_m));
  CHECK_THAT(StartsWith(&Prior::GeographicPosition::latitude_deg,
                        &Prior::GeographicPosition::longitude_deg,
                        &Prior::GeographicPosition::sigma_m));
  CHECK_THAT(StartsWith(&Prior::Height::z_m, &Prior::Height::sigma_m));
  CHECK_THAT(StartsWith(&Prior::Tilt::roll_rad, &Prior::Tilt::pitch_rad, &Prior::Tilt::sigma_rad));
  CHECK_THAT(StartsWith(&Prior::Yaw::yaw_rad, &Prior::Yaw::sigma_rad));
  CHECK_THAT(StartsWith(&Prior::TrueHeading::heading_rad, &Prior::TrueHeading::sigma_rad));
  CHECK_THAT(StartsWith(&Prior::position, &Prior::height, &Prior::tilt, &Prior::direction));
  CHECK_THAT(
      StartsWith(&Odometry::pose, &Odometry::shift_variance_m2, &Odometry::turn_variance_rad2));
  CHECK_THAT(StartsWith(&Motion::odometry, &Motion::gyro_rad_per_s));
  CHECK_THAT(StartsWith(&Agility::speed_m_per_s, &Agility::turn_rate_rad_per_s,
                        &Agility::acceleration_m_per_s2, &Agility::turn_acceleration_rad_per_s2));
  CHECK_THAT(StartsWith(&Stop::scan, &Stop::prior, &Stop::odometry));
  CHECK_THAT(StartsWith(&TraverseOptions::search_method, &TraverseOptions::timeout));
  CHECK_THAT(StartsWith(&Reply::sequence, &Reply::answer, &Reply::odometry));
  CHECK_THAT(StartsWith(
      &TrackOptions::max_scan_bytes, &TrackOptions::max_points, &TrackOptions::max_in_flight,
      &TrackOptions::adapt_to_link, &TrackOptions::link_timeout, &TrackOptions::reconnect,
      &TrackOptions::temporal_method, &TrackOptions::search_method, &TrackOptions::feed_live_layer,
      &TrackOptions::resume, &TrackOptions::on_reply));
  CHECK_THAT(
      StartsWith(&PackedScan::Part::points, &PackedScan::Part::mounting, &PackedScan::Part::noise));
  CHECK_THAT(StartsWith(&PackedScan::parts));
  CHECK_THAT(StartsWith(&TrackCounters::scans_sent, &TrackCounters::scans_dropped,
                        &TrackCounters::bytes_sent, &TrackCounters::bytes_received,
                        &TrackCounters::reconnects, &TrackCounters::scan_bytes_allowed,
                        &TrackCounters::connected));
}

void CheckFieldsOfAnswers() {
  CHECK_THAT(StartsWith(&Error::code, &Error::message));
  CHECK_THAT(StartsWith(&GeographicPose::latitude_deg, &GeographicPose::longitude_deg,
                        &GeographicPose::true_heading_rad));
  CHECK_THAT(StartsWith(&Rival::pose, &Rival::score));
  CHECK_THAT(StartsWith(&Diagnostics::points_used, &Diagnostics::overlap, &Diagnostics::explained,
                        &Diagnostics::residual_m, &Diagnostics::blocked, &Diagnostics::score,
                        &Diagnostics::lead, &Diagnostics::constrained_directions,
                        &Diagnostics::first_guess));
  CHECK_THAT(StartsWith(&Velocity::linear_m_per_s, &Velocity::angular_rad_per_s));
  CHECK_THAT(StartsWith(&Answer::status, &Answer::reason, &Answer::explanation, &Answer::stamp_s,
                        &Answer::pose, &Answer::covariance, &Answer::geographic, &Answer::rivals,
                        &Answer::diagnostics, &Answer::map_version, &Answer::elapsed_ms,
                        &Answer::velocity, &Answer::scale_x, &Answer::scale_y));
  CHECK_THAT(StartsWith(&Vehicle::name, &Vehicle::map, &Vehicle::connected, &Vehicle::answer,
                        &Vehicle::last_posed, &Vehicle::since_scan_s, &Vehicle::since_fix_s,
                        &Vehicle::trail_m));
  CHECK_THAT(StartsWith(&Guess::pose, &Guess::sigma_m, &Guess::sigma_rad));
  CHECK_THAT(StartsWith(&RegistrationOptions::method, &RegistrationOptions::guess,
                        &RegistrationOptions::timeout));
  CHECK_THAT(StartsWith(&CalibrationOptions::method, &CalibrationOptions::guess,
                        &CalibrationOptions::timeout));
  CHECK_THAT(StartsWith(&CalibrationCheck::rms_m, &CalibrationCheck::rms_by_plane_m,
                        &CalibrationCheck::angles_rad, &CalibrationCheck::angle_disagreements_rad,
                        &CalibrationCheck::corner_gap_m));
  CHECK_THAT(StartsWith(&Calibration::answer, &Calibration::check));
}

void CheckFieldsOfMapsAndCalls() {
  CHECK_THAT(StartsWith(&MapAccuracy::sigma_xy_m, &MapAccuracy::sigma_z_m, &MapAccuracy::noise_m));
  CHECK_THAT(StartsWith(&Bounds::min_x_m, &Bounds::min_y_m, &Bounds::max_x_m, &Bounds::max_y_m));
  CHECK_THAT(StartsWith(&ScanAdvice::spacing_m, &ScanAdvice::max_range_m));
  CHECK_THAT(StartsWith(&Map::name, &Map::version, &Map::kind, &Map::crs_wkt, &Map::crs_name,
                        &Map::bounds, &Map::min_z_m, &Map::max_z_m, &Map::spacing_m, &Map::accuracy,
                        &Map::sample_count, &Map::tile_count, &Map::stored_bytes, &Map::created_s,
                        &Map::scan_advice));
  CHECK_THAT(StartsWith(&MapListing::maps, &MapListing::errors));
  CHECK_THAT(StartsWith(&Surface::bounds, &Surface::columns, &Surface::rows, &Surface::heights_m,
                        &Surface::scale_x, &Surface::scale_y, &Surface::sigmas_m,
                        &Surface::finest_cell_m, &Surface::extent));
  CHECK_THAT(
      StartsWith(&SurfaceOptions::layer, &SurfaceOptions::bounds, &SurfaceOptions::max_cells));
  CHECK_THAT(StartsWith(&AddMapOptions::accuracy, &AddMapOptions::crs, &AddMapOptions::z_unit,
                        &AddMapOptions::progress));
  CHECK_THAT(
      StartsWith(&Credentials::token, &Credentials::ca_certificate, &Credentials::server_name));
  CHECK_THAT(StartsWith(&LocateOptions::search_method, &LocateOptions::timeout));
}

void CheckNames() {
  std::string names;
  for (int i = 1; i <= 4; ++i) names += NameOf(static_cast<Status>(i)) + " ";
  for (int i = 1; i <= 9; ++i) names += NameOf(static_cast<Reason>(i)) + " ";
  CHECK_THAT(names ==
             "fix partial coasting no_fix ambiguous off_map too_little_in_scan malformed_scan "
             "skipped no_match prior_disagrees featureless map_unreadable ");
  CHECK_THAT(Printable("a\x1b") == "a\\x1b");
}

void CheckResults() {
  Result<std::string> text = std::string("a");
  text->append("b");
  *text += "c";
  const Result<std::string> kept = text;
  CHECK_THAT(kept.ok() && kept && *kept == "abc" && kept->size() == 3);
  const Result<> done;
  const Result<> failed = Error{Code::kAborted, "why"};
  CHECK_THAT(done && !failed);
  CHECK_THAT(failed.error().code == Code::kAborted && failed.error().message == "why");
}

void CheckMotion() {
  const Odometry then{.pose = {}, .shift_variance_m2 = 1, .turn_variance_rad2 = 2};
  const Odometry now = Advanced(then, Pose{{2, 0, 0}, {0, 0, 0, 1}}, 3, 0.5);
  CHECK_THAT(now.shift_variance_m2 == 10 && now.turn_variance_rad2 == 2.25);

  const Answer fix{
      .status = Status::kFix,
      .pose = Pose{.position_m = {5, 0, 0}},
      .rivals = {Rival{.pose = {}, .score = 0.5}},
      .velocity = Velocity{.linear_m_per_s = {2, 0, 0}, .angular_rad_per_s = {0, 0, 0}}};
  const Agility agility{.speed_m_per_s = 0.1,
                        .turn_rate_rad_per_s = 0.2,
                        .acceleration_m_per_s2 = 0.3,
                        .turn_acceleration_rad_per_s2 = 0.4};
  for (const std::optional<Answer>& carried :
       {CarriedForward(fix, 1, then, now), CarriedForward(fix, 1),
        CarriedForward(fix, 1, agility)}) {
    CHECK_THAT(carried && carried->status == Status::kCoasting && carried->stamp_s == 1);
    CHECK_THAT(std::abs(carried->pose->position_m[0] - 7) < 1e-6);
  }
  CHECK_THAT(!CarriedForward(Answer(), 1));
}

}  // namespace

int main() try {
  CheckFieldsOfScans();
  CheckFieldsOfAnswers();
  CheckFieldsOfMapsAndCalls();
  CheckNames();
  CheckResults();
  CheckMotion();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
