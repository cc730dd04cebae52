// What version 0.2 added to the C++ client, as far as it needs no server. Never change it.

#include <terrafix/client.h>
#include <terrafix/dead_reckoner.h>
#include <terrafix/grpc_channel.h>

#include <cmath>
#include <cstdint>
#include <iostream>
#include <string>
#include <type_traits>
#include <utility>

#include "../0.1/check.h"

using namespace terrafix::client;

namespace {

// Whether these fields follow each other with none between them.
template <typename T, typename First, typename... Fields>
bool InARow(First T::*first, Fields T::*... fields) {
  const T value{};
  auto end = reinterpret_cast<uintptr_t>(&(value.*first)) + sizeof(First);
  const auto comes_next = [&end]<typename Field>(const Field& field) {
    const auto start = reinterpret_cast<uintptr_t>(&field);
    return start - std::exchange(end, start + sizeof(Field)) < alignof(Field);
  };
  return (comes_next(value.*fields) && ...);
}

// The same from the start of the struct, so that T{a, b, ...} fills them.
template <typename T, typename First, typename... Fields>
bool OpensWith(First T::*first, Fields T::*... fields) {
  const T value{};
  return static_cast<const void*>(&(value.*first)) == &value && InARow(first, fields...);
}

template <int kFirst, auto... kEnumerators>
constexpr bool kCountFrom =
    std::is_same_v<std::integer_sequence<int, (static_cast<int>(kEnumerators) - kFirst)...>,
                   std::make_integer_sequence<int, sizeof...(kEnumerators)>>;

static_assert(kCountFrom<10, Reason::kPoorMap, Reason::kViewBlocked, Reason::kSinglePlane,
                         Reason::kUpsideDown>);
static_assert(kCountFrom<0, WarningCode::kUnspecified, WarningCode::kPointTimes,
                         WarningCode::kStamps, WarningCode::kClockOffset, WarningCode::kImu,
                         WarningCode::kOdometry, WarningCode::kMounting, WarningCode::kPrior>);
static_assert(
    kCountFrom<0, MapSource::kUnspecified, MapSource::kCloud, MapSource::kDsm, MapSource::kDem>);
static_assert(kCountFrom<0, MapChange::kUnknown, MapChange::kAdded, MapChange::kPatched,
                         MapChange::kRolledBack, MapChange::kPulled>);
static_assert(kCountFrom<3, Layer::kGround>);
static_assert(kCountFrom<0, Responder::kPrimary, Responder::kFallback, Responder::kClient>);
static_assert(kMinTrackScanBytes <= kDefaultTrackScanBytes &&
              kDefaultTrackScanBytes <= kMaxTrackScanBytes);
static_assert(std::is_nothrow_move_constructible_v<DeadReckoner> &&
              std::is_nothrow_move_assignable_v<DeadReckoner>);

// Each row starts with the last field of version 0.1.
void CheckAddedFields() {
  CHECK_THAT(InARow(&GeographicPose::true_heading_rad, &GeographicPose::ellipsoid_height_m));
  CHECK_THAT(InARow(&Answer::scale_y, &Answer::wrong_place_chance, &Answer::warnings,
                    &Answer::fix_tolerance_m, &Answer::uses_gnss));
  CHECK_THAT(InARow(&Vehicle::trail_m, &Vehicle::trail_gaps));
  CHECK_THAT(InARow(&Map::scan_advice, &Map::source, &Map::has_terrain_model, &Map::notes,
                    &Map::layers, &Map::offsets, &Map::vertical_datum));
  CHECK_THAT(InARow(&Surface::extent, &Surface::height_origin_m));
  CHECK_THAT(InARow(&SurfaceOptions::max_cells, &SurfaceOptions::from_origin));
  CHECK_THAT(InARow(&AddMapOptions::progress, &AddMapOptions::source, &AddMapOptions::nodata));
  CHECK_THAT(InARow(&Motion::gyro_rad_per_s, &Motion::is_stamp_assumed, &Motion::gnss));
  CHECK_THAT(InARow(&Stop::odometry, &Stop::is_stamp_assumed));
  CHECK_THAT(InARow(&Reply::odometry, &Reply::answered_by));
  CHECK_THAT(InARow(&TrackOptions::on_reply, &TrackOptions::fallback));
  CHECK_THAT(InARow(&TrackCounters::connected, &TrackCounters::imu_spans_sent,
                    &TrackCounters::on_fallback, &TrackCounters::handovers,
                    &TrackCounters::standby_fault));
}

void CheckFieldsOfVehicles() {
  CHECK_THAT(OpensWith(&InputWarning::code, &InputWarning::text));
  CHECK_THAT(OpensWith(&GnssFix::stamp_s, &GnssFix::latitude_deg, &GnssFix::longitude_deg,
                       &GnssFix::sigma_m, &GnssFix::ellipsoid_height_m, &GnssFix::sigma_height_m,
                       &GnssFix::antenna_m));
  CHECK_THAT(
      OpensWith(&ImuSample::stamp_s, &ImuSample::gyro_rad_per_s, &ImuSample::accel_m_per_s2));
  CHECK_THAT(
      OpensWith(&FallbackServer::address, &FallbackServer::credentials, &FallbackServer::map));
  CHECK_THAT(OpensWith(&ReckoningOptions::max_correction_m_per_s,
                       &ReckoningOptions::max_correction_rad_per_s,
                       &ReckoningOptions::jump_beyond_m, &ReckoningOptions::agility));
  CHECK_THAT(OpensWith(
      &SteeringPose::stamp_s, &SteeringPose::pose, &SteeringPose::covariance, &SteeringPose::twist,
      &SteeringPose::twist_covariance, &SteeringPose::local_pose, &SteeringPose::status,
      &SteeringPose::answer_age_s, &SteeringPose::fix_age_s, &SteeringPose::pending_m));
}

void CheckFieldsOfMaps() {
  CHECK_THAT(OpensWith(&MapLayer::id, &MapLayer::kind, &MapLayer::source, &MapLayer::bounds,
                       &MapLayer::spacing_m, &MapLayer::accuracy, &MapLayer::fix_tolerance_m,
                       &MapLayer::files, &MapLayer::file_datums, &MapLayer::is_from_live));
  CHECK_THAT(OpensWith(&LayerOffset::layer_id, &LayerOffset::reference_id, &LayerOffset::x_m,
                       &LayerOffset::y_m, &LayerOffset::z_m, &LayerOffset::is_visible));
  CHECK_THAT(OpensWith(&MapVersion::version, &MapVersion::change, &MapVersion::source_version,
                       &MapVersion::created_s, &MapVersion::added_bytes, &MapVersion::error));
  CHECK_THAT(OpensWith(&PatchMapOptions::upload, &PatchMapOptions::keep_finer));
  CHECK_THAT(OpensWith(&StoredTile::layer_id, &StoredTile::kind, &StoredTile::x, &StoredTile::y,
                       &StoredTile::digest));
  CHECK_THAT(OpensWith(&TileListing::version, &TileListing::store_format, &TileListing::manifest,
                       &TileListing::tiles));
}

void CheckNames() {
  std::string names;
  for (int i = 10; i <= 13; ++i) names += NameOf(static_cast<Reason>(i)) + " ";
  for (int i = 1; i <= 7; ++i) names += NameOf(static_cast<WarningCode>(i)) + " ";
  CHECK_THAT(names ==
             "poor_map view_blocked single_plane upside_down "
             "point_times stamps clock_offset imu odometry mounting prior ");
}

Answer FixAt(double stamp_s, double x_m) {
  Answer fix{.status = Status::kFix,
             .stamp_s = stamp_s,
             .pose = Pose{{x_m, 0, 0}},
             .velocity = Velocity{.linear_m_per_s = {1, 0, 0}}};
  for (size_t axis = 0; axis < 6; ++axis) fix.covariance[7 * axis] = 1e-4;
  return fix;
}

// The vehicle drives along x at 1 m/s, and its second fix is 1 m ahead of that.
void CheckSteering() {
  CHECK_THAT(!DeadReckoner().AdvanceTo(0));
  DeadReckoner reckoner(ReckoningOptions{.max_correction_m_per_s = 2});
  reckoner.SetGround(
      {.bounds = {-50, -50, 50, 50}, .columns = 2, .rows = 2, .heights_m = {0, 0, 0, 0}});
  SteeringPose steering;
  for (int step = 0; step <= 3; ++step) {
    const double stamp_s = 0.1 * step;
    if (step == 0) reckoner.AddAnswer(FixAt(stamp_s, 5));
    if (step == 2) reckoner.AddAnswer(FixAt(stamp_s, 6.2));
    reckoner.AddGyro(stamp_s, {0, 0, 0});
    reckoner.AddOdometry(stamp_s, {Pose{{stamp_s, 0, 0}}, 1e-4 * step, 1e-6 * step});
    steering = reckoner.AdvanceTo(stamp_s).value();
  }
  const auto is_near = [](double value, double truth) { return std::abs(value - truth) < 0.02; };
  CHECK_THAT(steering.status == Status::kFix && is_near(steering.stamp_s, 0.3));
  CHECK_THAT(steering.pending_m > 0.5 && steering.pending_m < 1);
  CHECK_THAT(is_near(steering.pose.position_m[0] + steering.pending_m, 6.3));
  CHECK_THAT(is_near(steering.local_pose.position_m[0], 0.3));
  CHECK_THAT(is_near(steering.twist.linear_m_per_s[0], 1) && steering.twist_covariance[0] > 0);
  CHECK_THAT(steering.covariance[0] >= steering.pending_m * steering.pending_m);
  CHECK_THAT(is_near(steering.answer_age_s, 0.1) && is_near(steering.fix_age_s.value(), 0.1));
}

}  // namespace

int main() try {
  CheckAddedFields();
  CheckFieldsOfVehicles();
  CheckFieldsOfMaps();
  CheckNames();
  CheckSteering();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
