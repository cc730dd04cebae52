// Makes every call that version 0.2 added to the C++ client. Never change it.
// Usage: client_calls ADDRESS DEAD_ADDRESS CRS, in a folder that client_calls_test.py has filled.

#include <terrafix/client.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <iterator>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "../0.1/check.h"

using namespace terrafix::client;
using namespace std::chrono_literals;

namespace {

// Where the vehicle stands, and takes the one scan that it sends again and again.
constexpr Prior kStand{.position = Prior::MapPosition{55, 58, 1}, .direction = Prior::Yaw{0, 0.03}};
constexpr double kLatitudeDeg = 47.000522;
constexpr double kLongitudeDeg = 11.000723;
constexpr Bounds kInSight{45, 48, 65, 68};

template <typename T>
T Got(Result<T> result) {
  if (result) return std::move(*result);
  std::cerr << result.error().message << '\n';
  std::_Exit(EXIT_FAILURE);
}

bool Warns(const Answer& answer, WarningCode code) {
  return std::ranges::any_of(answer.warnings, [code](const InputWarning& warning) {
    return warning.code == code && !warning.text.empty();
  });
}

void CheckLayers(const Client& client, const std::string& crs) {
  const Map first = Got(client.AddMap("site", {"survey.ply", "report.txt"},
                                      {.crs = crs, .source = MapSource::kCloud, .nodata = "none"}));
  CHECK_THAT(first.source == MapSource::kCloud && !first.has_terrain_model);
  CHECK_THAT(!first.notes.empty() && !first.vertical_datum.empty() && first.offsets.empty());

  const PatchMapOptions beneath{.upload = {.crs = crs, .source = MapSource::kDem},
                                .keep_finer = true};
  const Map map = Got(client.PatchMap("site", {"region.asc"}, beneath));
  CHECK_THAT(map.version == 2 && map.layers.size() == 2);
  const MapLayer& region = map.layers[1];
  CHECK_THAT(region.kind == MapKind::kDem && region.source == MapSource::kDem);
  CHECK_THAT(region.files == "region.asc" && !region.is_from_live && region.bounds.max_x_m > 100);
  CHECK_THAT(std::abs(region.spacing_m - 2) < 0.1 && region.accuracy.sigma_xy_m > 0);
  CHECK_THAT(region.fix_tolerance_m >= map.layers[0].fix_tolerance_m);
  CHECK_THAT(region.file_datums.size() <= 1);
  const LayerOffset offset = map.offsets.at(0);
  CHECK_THAT(std::minmax(offset.layer_id, offset.reference_id) ==
             std::minmax(region.id, map.layers[0].id));
  CHECK_THAT(std::hypot(offset.x_m.value_or(0), offset.y_m.value_or(0), offset.z_m) < 1);
  CHECK_THAT(!offset.is_visible);

  // A roof at 23 m stands here, on ground of 7 to 13 m.
  const Surface ground = Got(client.GetSurface(
      "site", {.layer = Layer::kGround, .bounds = Bounds{72, 30, 78, 36}, .from_origin = true}));
  CHECK_THAT(std::abs(ground.heights_m.at(0) + ground.height_origin_m - 10) < 4);
}

void CheckHistory(const Client& client) {
  CHECK_THAT(Got(client.RollBackMap("site")).layers.size() == 1);
  CHECK_THAT(Got(client.RollBackMap("site", 2)).layers.size() == 2);
  CHECK_THAT(client.PruneMap("site", 3).ok());
  const std::vector<MapVersion> versions = Got(client.ListMapVersions("site"));
  CHECK_THAT(versions.size() == 3 && versions[0].version == 4 && versions[0].source_version == 2);
  CHECK_THAT(versions[0].change == MapChange::kRolledBack && versions[0].error.empty());
  CHECK_THAT(versions[2].change == MapChange::kPatched && versions[2].created_s > 0);
  CHECK_THAT(versions[2].added_bytes > 0);
  CHECK_THAT(!client.PatchMap("moon", {"survey.ply"}));
}

void CheckTiles(const Client& client) {
  const TileListing all = Got(client.ListTiles("site"));
  CHECK_THAT(all.version == 4 && all.store_format >= 2 && !all.manifest.empty());
  const TileListing part = Got(client.ListTiles("site", Bounds{1, 1, 2, 2}));
  CHECK_THAT(!part.tiles.empty() && part.tiles.size() < all.tiles.size());
  const StoredTile& listed = part.tiles[0];
  const std::array asked = {StoredTile{listed.layer_id, listed.kind, listed.x, listed.y}};
  CHECK_THAT(Got(client.GetTiles("site", all.version, asked)).at(0).size() == listed.digest >> 32);
}

void CheckTrack(const Client& client, const ScanPart& part) {
  TrackStream stream = Got(client.Track("site", "rover", {.feed_live_layer = true}));
  Reply reply;
  for (int sample = 0; sample <= 30; ++sample) {
    const double stamp_s = 0.01 * sample;
    CHECK_THAT(stream.AddImu({stamp_s, {0, 0, 0}, {0, 0, 9.81}}).ok());
    if (sample % 10 != 0) continue;
    Got(stream.Send({stamp_s, {part}}, kStand, {.is_stamp_assumed = true}));
    reply = Got(stream.Receive());
  }
  const Answer& answer = reply.answer;
  CHECK_THAT(answer.status == Status::kFix && reply.answered_by == Responder::kPrimary);
  CHECK_THAT(answer.wrong_place_chance.value() < 0.01 && answer.fix_tolerance_m.value() > 0);
  CHECK_THAT(!answer.uses_gnss && Warns(answer, WarningCode::kStamps));
  CHECK_THAT(std::abs(answer.geographic.value().ellipsoid_height_m.value() -
                      answer.pose.value().position_m[2]) < 0.01);
  CHECK_THAT(stream.counters().imu_spans_sent > 0 && !stream.counters().on_fallback);
  CHECK_THAT(Got(client.ListVehicles()).at(0).trail_gaps.empty());
}

void CheckGnss(const Client& client) {
  TrackStream stream = Got(client.Track("site", "blind"));
  const GnssFix gnss{.stamp_s = 0,
                     .latitude_deg = kLatitudeDeg,
                     .longitude_deg = kLongitudeDeg,
                     .sigma_m = 1,
                     .ellipsoid_height_m = 14,
                     .sigma_height_m = 2,
                     .antenna_m = {0, 0, 2}};
  Got(stream.Send(Scan(), {}, {.gnss = gnss}));
  const Answer answer = Got(stream.Receive()).answer;
  CHECK_THAT(answer.status == Status::kCoasting && answer.uses_gnss);
  const auto [x_m, y_m, z_m] = answer.pose.value().position_m;
  CHECK_THAT(std::hypot(x_m - 55, y_m - 58, z_m - 12) < 1);
}

void CheckTraverse(const Client& client, ScanPart part) {
  std::vector<float> times_s(part.xyz_m.size() / 3, 0);
  std::fill_n(times_s.begin(), times_s.size() / 2, -0.05F);
  part.times_s = times_s;
  const auto stop_at = [&part](size_t) {
    return Stop{.scan = {0, {part}}, .prior = kStand, .is_stamp_assumed = true};
  };
  CHECK_THAT(Warns(Got(client.Traverse("site", 1, stop_at)).at(0), WarningCode::kStamps));
}

void CheckFallback(const Client& unreachable, const FallbackServer& fallback) {
  TrackStream stream = Got(unreachable.Track("elsewhere", "cut-off", {.fallback = fallback}));
  Got(stream.Send(Scan()));
  CHECK_THAT(Got(stream.Receive()).answered_by == Responder::kFallback);
  CHECK_THAT(stream.counters().on_fallback && stream.counters().handovers <= 1);
  // The caller ends a wait that lasts too long.
  while (stream.counters().standby_fault.empty()) std::this_thread::sleep_for(20ms);
}

void CheckPatchFromLive(const Client& client) {
  // The layer is fed in the background.
  const SurfaceOptions live{.layer = Layer::kLive, .bounds = kInSight};
  const auto is_seen = [](float height_m) { return std::isfinite(height_m); };
  while (std::ranges::none_of(Got(client.GetSurface("site", live)).heights_m, is_seen))
    std::this_thread::sleep_for(20ms);
  const Map map = Got(client.PatchMapFromLive("site", kInSight));
  CHECK_THAT(std::ranges::any_of(map.layers, &MapLayer::is_from_live));
  CHECK_THAT(!client.PatchMapFromLive("moon", kInSight, {.keep_finer = true}));
}

}  // namespace

int main(int argc, char** argv) try {
  CHECK_THAT(argc == 4);
  const Credentials credentials = Got(ReadCredentials("secrets/operator.json"));
  const Client client(argv[1], credentials);
  std::ifstream file("scan");
  const std::vector<float> xyz_m(std::istream_iterator<float>(file), {});

  CheckLayers(client, argv[3]);
  CheckHistory(client);
  CheckTiles(client);
  CheckTrack(client, {xyz_m});
  CheckGnss(client);
  CheckTraverse(client, {xyz_m});
  CheckFallback(Client(argv[2]), {.address = argv[1], .credentials = credentials, .map = "site"});
  CheckPatchFromLive(client);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
