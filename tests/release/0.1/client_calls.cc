// Makes every call of the C++ client of version 0.1. Never change it.
// Usage: client_calls ADDRESS, in a folder that client_calls_test.py has filled.

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <terrafix/client.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <iterator>
#include <numbers>
#include <semaphore>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "check.h"

using namespace terrafix::client;
using namespace std::chrono_literals;

namespace {

using Position = std::array<double, 3>;

constexpr double kPeriodS = 0.1;
constexpr double kMastM = 1.5;
constexpr double kToleranceM = 0.5;
constexpr double kLatitudeDeg = 47.000522;  // of the first stop
constexpr double kLongitudeDeg = 11.000723;
constexpr Prior kStart{.position = Prior::MapPosition{.x_m = 55, .y_m = 58, .sigma_m = 1},
                       .direction = Prior::Yaw{.yaw_rad = 0, .sigma_rad = 0.03}};

template <typename T>
T ValueOf(Result<T> result) {
  if (!result) std::cerr << result.error().message << '\n';
  CHECK_THAT(result.ok());
  return std::move(*result);
}

std::vector<float> NumbersIn(const std::string& path) {
  std::ifstream file(path);
  CHECK_THAT(file.is_open());
  return {std::istream_iterator<float>(file), {}};
}

struct Visit {
  explicit Visit(int number)
      : stamp_s(number * kPeriodS), xyz_m(NumbersIn("scan-" + std::to_string(number))) {
    std::ranges::copy(NumbersIn("truth-" + std::to_string(number)), truth_m.begin());
    odometry = {Pose{truth_m}, number * 1e-3, number * 1e-5};
  }
  Scan scan() const { return {.stamp_s = stamp_s, .parts = {{.xyz_m = xyz_m}}}; }

  double stamp_s;
  std::vector<float> xyz_m;
  Position truth_m = {};
  Odometry odometry;
};

bool IsNear(double value, double expected, double within) {
  return std::abs(value - expected) <= within;
}

bool IsFixAt(const Answer& answer, const Position& truth_m) {
  std::cerr << answer.explanation;
  if (answer.status != Status::kFix || !answer.pose) return false;
  const auto [x, y, z] = answer.pose->position_m;
  return std::hypot(x - truth_m[0], y - truth_m[1], z - truth_m[2]) < kToleranceM;
}

void CheckAddingMaps(const Client& client) {
  double most_done = 0;
  const Progress progress = [&](std::string_view, double done) {
    most_done = std::max(most_done, done);
  };
  const AddMapOptions options{.accuracy = {.sigma_xy_m = 0.1, .sigma_z_m = 0.2, .noise_m = 0.05},
                              .crs = "+proj=tmerc +lat_0=47 +lon_0=11 +datum=WGS84 +units=m",
                              .z_unit = "m",
                              .progress = progress};
  const Map map = ValueOf(client.AddMap("site", {"survey.ply"}, options));
  CHECK_THAT(most_done == 1);
  CHECK_THAT(map.name == "site" && map.version == 1 && map.kind == MapKind::kSurvey);
  CHECK_THAT(!map.crs_wkt.empty() && !map.crs_name.empty());
  CHECK_THAT(IsNear(map.bounds.min_x_m, 0, 2) && IsNear(map.bounds.max_y_m, 120, 2));
  CHECK_THAT(IsNear(map.min_z_m, 7, 1) && IsNear(map.max_z_m, 26, 1) && map.spacing_m > 0);
  CHECK_THAT(map.accuracy.sigma_xy_m == 0.1 && map.accuracy.sigma_z_m == 0.2);
  CHECK_THAT(map.sample_count > 0 && map.tile_count > 0 && map.stored_bytes > 0);
  CHECK_THAT(map.created_s > 0 && map.scan_advice.spacing_m > 0 && map.scan_advice.max_range_m > 0);

  CHECK_THAT(ValueOf(client.AddMap("ridges", {"ridges.bin", "ridges.hdr"})).kind == MapKind::kDem);
  const MapListing listing = ValueOf(client.ListMaps());
  CHECK_THAT(listing.maps.size() == 2 && listing.maps[1].name == "site" && listing.errors.empty());
  const Surface ridges = ValueOf(client.GetSurface("ridges"));
  CHECK_THAT(ridges.columns == 100 && ridges.rows == 100 && ridges.heights_m.size() == 10'000);
  CHECK_THAT(client.RemoveMap("ridges").ok());
  const Result<Map> gone = client.GetMap("ridges");
  CHECK_THAT(!gone && gone.error().code == Code::kNotFound);
}

void CheckLocate(const Client& client) {
  const Visit visit(0);
  CHECK_THAT(IsFixAt(ValueOf(client.Locate("site", visit.scan())), visit.truth_m));
  const Answer blind = ValueOf(client.Locate("site", Scan(), kStart));
  CHECK_THAT(blind.status == Status::kNoFix && blind.reason == Reason::kTooLittleInScan);
  CHECK_THAT(!blind.explanation.empty() && !blind.pose && blind.rivals.empty());

  const std::vector<float> times_s(visit.xyz_m.size() / 3, 0);
  const SensorNoise noise{
      .range_m = 0.03, .angle_rad = 0.001, .mounting_m = 0.01, .mounting_rad = 0.002};
  const ScanPart part{.xyz_m = visit.xyz_m,
                      .times_s = times_s,
                      .mounting = Pose{.position_m = {0, 0, kMastM}, .orientation = {0, 0, 0, 1}},
                      .noise = noise};
  const Scan scan{7, {part}, Box{.min_m = {-1, -1, 0}, .max_m = {1, 1, 2}}};
  const Position body_m = {visit.truth_m[0], visit.truth_m[1], visit.truth_m[2] - kMastM};
  const Prior prior{Prior::GeographicPosition{kLatitudeDeg, kLongitudeDeg, 1},
                    Prior::Height{body_m[2], 1}, Prior::Tilt{0, 0, 0.03},
                    Prior::TrueHeading{std::numbers::pi / 2, 0.03}};
  const LocateOptions options{.search_method = SearchMethod::kDefault, .timeout = 10min};
  const Answer answer = ValueOf(client.Locate("site", scan, prior, options));
  CHECK_THAT(IsFixAt(answer, body_m) && IsNear(std::abs(answer.pose->orientation[3]), 1, 0.01));
  CHECK_THAT(answer.stamp_s == 7 && answer.map_version == 1 && answer.elapsed_ms > 0);
  CHECK_THAT(answer.covariance[0] > 0 && answer.covariance[35] > 0);
  CHECK_THAT(IsNear(answer.scale_x, 1, 0.01) && IsNear(answer.scale_y, 1, 0.01));
  const GeographicPose place = answer.geographic.value();
  CHECK_THAT(IsNear(place.latitude_deg, kLatitudeDeg, 1e-5));
  CHECK_THAT(IsNear(place.longitude_deg, kLongitudeDeg, 1e-5));
  CHECK_THAT(IsNear(place.true_heading_rad, std::numbers::pi / 2, 0.05));
  const Diagnostics evidence = answer.diagnostics.value();
  CHECK_THAT(evidence.points_used > 0 && evidence.overlap > 0.5 && evidence.explained > 0.5);
  CHECK_THAT(evidence.residual_m < 1 && evidence.blocked < 0.5);
  CHECK_THAT(evidence.constrained_directions == 6);
}

void CheckTraverse(const Client& client) {
  const std::array visits = {Visit(0), Visit(3)};
  const StopSource stop_at = [&](size_t i) {
    return Stop{visits[i].scan(), kStart, visits[i].odometry};
  };
  const TraverseOptions options{.search_method = SearchMethod::kDefault, .timeout = 10min};
  const std::vector<Answer> answers = ValueOf(client.Traverse("site", 2, stop_at, options));
  CHECK_THAT(answers.size() == 2 && IsFixAt(answers[1], visits[1].truth_m));
  CHECK_THAT(IsFixAt(ValueOf(client.Traverse("site", 1, stop_at)).at(0), visits[0].truth_m));
}

void CheckFleet(const Client& client) {
  const std::vector<Vehicle> vehicles = ValueOf(client.ListVehicles());
  CHECK_THAT(vehicles.size() == 1 && ValueOf(client.ListVehicles(10min)).size() == 1);
  const Vehicle& rover = vehicles[0];
  CHECK_THAT(rover.name == "rover" && rover.map == "site" && rover.connected);
  CHECK_THAT(rover.answer && rover.answer->pose && !rover.last_posed);
  CHECK_THAT(rover.since_scan_s >= 0 && rover.since_fix_s.has_value());
  CHECK_THAT(IsNear(rover.trail_m.at(0)[1], 58, kToleranceM));
}

Reply CheckTrack(const Client& client) {
  TrackStream stream = ValueOf(client.Track("site", "rover"));
  Reply reply;
  for (int i = 0; i < 3; ++i) {
    const Visit visit(i);
    const Motion motion{.odometry = visit.odometry, .gyro_rad_per_s = std::array{0.0, 0.0, 0.0}};
    const uint64_t sequence = ValueOf(stream.Send(visit.scan(), kStart, motion));
    reply = ValueOf(stream.Receive());
    CHECK_THAT(sequence == i + 1U && reply.sequence == sequence && reply.odometry);
  }
  CHECK_THAT(IsFixAt(reply.answer, Visit(2).truth_m) && reply.answer.velocity && !stream.Poll());
  const TrackCounters counters = std::as_const(stream).counters();
  CHECK_THAT(counters.scans_sent == 3 && counters.scans_dropped == 0 && counters.connected);
  CHECK_THAT(counters.bytes_sent > 0 && counters.bytes_received > 0);
  CHECK_THAT(counters.scan_bytes_allowed >= kMinTrackScanBytes);
  CheckFleet(client);
  stream.Cancel();
  CHECK_THAT(!stream.Receive());
  return reply;
}

void CheckResuming(const Client& client, const Reply& last) {
  std::counting_semaphore<> replied(0);
  Reply newest;
  const TrackOptions options{.max_scan_bytes = kMaxTrackScanBytes,
                             .max_points = 2500,
                             .max_in_flight = 2,
                             .adapt_to_link = false,
                             .link_timeout = 1min,
                             .reconnect = false,
                             .temporal_method = TemporalMethod::kIcp,
                             .search_method = SearchMethod::kDefault,
                             .feed_live_layer = true,
                             .resume = last,
                             .on_reply = [&](Reply reply) {
                               newest = std::move(reply);
                               replied.release();
                             }};
  TrackStream stream = ValueOf(client.Track("site", "rover", options));
  const auto await = [&](const Result<uint64_t>& sent) {
    CHECK_THAT(sent && replied.try_acquire_for(2min) && newest.sequence == *sent);
  };
  const Visit visit(3);
  const std::vector<double> clock_times(visit.xyz_m.size() / 3, visit.stamp_s);
  await(stream.Send({visit.stamp_s, {{.xyz_m = visit.xyz_m, .clock_times = clock_times}}}));

  const ScanAdvice advice = ValueOf(client.GetMap("site")).scan_advice;
  const PackedScan packed = ValueOf(PackForTracking(visit.scan(), advice));
  const PackedScan small = ValueOf(PackForTracking(visit.scan(), advice, {.max_points = 100}));
  CHECK_THAT(small.parts.at(0).points.size() < packed.parts.at(0).points.size());
  await(stream.Send(visit.stamp_s + kPeriodS, packed));
  await(stream.Send(visit.stamp_s + 2 * kPeriodS, packed, kStart, Motion()));
  CHECK_THAT(IsFixAt(newest.answer, visit.truth_m));
}

void CheckLiveLayer(const Client& client) {
  const SurfaceOptions options{
      .layer = Layer::kLive,
      .bounds = Bounds{.min_x_m = 60, .min_y_m = 57, .max_x_m = 64, .max_y_m = 59},
      .max_cells = 4};
  const auto is_seen = [](float height_m) { return std::isfinite(height_m); };
  Surface live;
  // The layer is fed in the background. The caller ends a wait that lasts too long.
  while (!live.extent || std::ranges::none_of(live.heights_m, is_seen)) {
    std::this_thread::sleep_for(20ms);
    live = ValueOf(client.GetSurface("site", options));
  }
  CHECK_THAT(live.sigmas_m.size() == live.columns * live.rows && live.finest_cell_m > 0);
  CHECK_THAT(IsNear(live.bounds.min_x_m, 60, 2) && live.extent->min_x_m < live.extent->max_x_m);
  CHECK_THAT(IsNear(live.scale_x, 1, 0.01) && IsNear(live.scale_y, 1, 0.01));
}

void CheckRegister(const Client& client) {
  const Visit target(0);
  const Visit source(3);
  Position shift_m;
  std::ranges::transform(source.truth_m, target.truth_m, shift_m.begin(), std::minus());
  CHECK_THAT(IsFixAt(ValueOf(client.Register(target.xyz_m, source.xyz_m)), shift_m));
  const RegistrationOptions options{
      .method = RegistrationMethod::kIcp,
      .guess = Guess{.pose = {shift_m}, .sigma_m = 1, .sigma_rad = 0.1},
      .timeout = 10min};
  CHECK_THAT(IsFixAt(ValueOf(client.Register(target.xyz_m, source.xyz_m, options)), shift_m));
}

void CheckCalibrate(const Client& client) {
  const std::vector<float> reference = NumbersIn("corner-0");
  const std::vector<float> other = NumbersIn("corner-1");
  const CalibrationOptions options{
      .method = CalibrationMethod::kHaas, .guess = std::nullopt, .timeout = 10min};
  for (const Calibration& found : {ValueOf(client.Calibrate(reference, other)),
                                   ValueOf(client.Calibrate(reference, other, options))}) {
    CHECK_THAT(IsFixAt(found.answer, {1, -1, -0.8}));
    const CalibrationCheck check = found.check.value();
    CHECK_THAT(check.rms_m < 0.1 && check.rms_by_plane_m[2] < 0.1);
    CHECK_THAT(IsNear(check.angles_rad[2], std::numbers::pi / 2, 0.05));
    CHECK_THAT(IsNear(check.angle_disagreements_rad[2], 0, 0.05));
    CHECK_THAT(IsNear(check.corner_gap_m[2], 0, 0.1));
  }
}

std::shared_ptr<grpc::Channel> OwnChannel(const std::string& address, const Credentials& mine) {
  grpc::ChannelArguments arguments;
  arguments.SetSslTargetNameOverride(mine.server_name);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto secured = grpc::CompositeChannelCredentials(
      grpc::SslCredentials({.pem_root_certs = mine.ca_certificate}),
      grpc::AccessTokenCredentials(mine.token));
  return grpc::CreateCustomChannel(address, secured, arguments);
}

}  // namespace

int main(int argc, char** argv) try {
  CHECK_THAT(argc == 2);
  const std::string address = argv[1];
  const Credentials credentials = ValueOf(ReadCredentials("secrets/operator.json"));
  CHECK_THAT(credentials.CallerName() == "operator");
  CHECK_THAT(!Client(address).ListMaps());
  CHECK_THAT(ValueOf(Client(OwnChannel(address, credentials)).ListMaps()).maps.empty());

  const Client client(address, credentials);
  CheckAddingMaps(client);
  CheckLocate(client);
  CheckTraverse(client);
  CheckResuming(client, CheckTrack(client));
  CheckLiveLayer(client);
  CheckRegister(client);
  CheckCalibrate(client);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
