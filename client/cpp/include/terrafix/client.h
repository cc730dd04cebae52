#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "terrafix/answer.h"
#include "terrafix/calibration.h"
#include "terrafix/credentials.h"
#include "terrafix/dead_reckoner.h"
#include "terrafix/fleet.h"
#include "terrafix/grpc_channel.h"
#include "terrafix/map.h"
#include "terrafix/registration.h"
#include "terrafix/result.h"
#include "terrafix/scan.h"
#include "terrafix/track.h"
#include "terrafix/traverse.h"

namespace terrafix::client {

struct Connection;

// The most points that Locate sends. More cost time and do not improve the pose.
inline constexpr size_t kMaxLocatePoints = 12'000;

struct LocateOptions {
  SearchMethod search_method = SearchMethod::kDefault;
  // Long enough to search a large map with no prior.
  std::chrono::milliseconds timeout = std::chrono::minutes(5);
};

// Talks to one server. It is thread-safe, and its copies share one connection. Every call blocks,
// and fails with Code::kUnavailable within seconds if the server cannot be reached.
class Client {
 public:
  // HOST:PORT, with TLS if there are credentials. The first call makes the connection.
  explicit Client(const std::string& address, const std::optional<Credentials>& credentials = {});
  // For a channel with credentials or settings of your own.
  explicit Client(const std::shared_ptr<grpc::Channel>& channel);

  // Places one scan on its own. A scan that cannot be placed gets an answer, not an error.
  Result<Answer> Locate(const std::string& map, const Scan& scan, const Prior& prior = {},
                        const LocateOptions& options = {}) const;

  // Opens a vehicle's stream, which may outlive the client. Given an address, each stream has a
  // connection of its own.
  Result<TrackStream> Track(const std::string& map, const std::string& vehicle,
                            TrackOptions options = {}) const;

  // Places all stops of a drive together, and gives an answer for each. A bad stop fails alone.
  Result<std::vector<Answer>> Traverse(const std::string& map, size_t stop_count,
                                       const StopSource& stop_at,
                                       const TraverseOptions& options = {}) const;

  // Finds T_target_source, without a map. Each cloud is x, y and z of each return in turn, in the
  // frame of its sensor. Every point is sent.
  Result<Answer> Register(std::span<const float> target_xyz_m, std::span<const float> source_xyz_m,
                          const RegistrationOptions& options = {}) const;

  // Finds T_reference_other from two lidars' scans of a wall corner and the ground, given as for
  // Register.
  Result<Calibration> Calibrate(std::span<const float> reference_xyz_m,
                                std::span<const float> other_xyz_m,
                                const CalibrationOptions& options = {}) const;

  // Uploads point files, rasters and their sidecar files as the map's next version.
  Result<Map> AddMap(const std::string& name, const std::vector<std::filesystem::path>& files,
                     const AddMapOptions& options = {}) const;
  // Replaces the part of the map that the files cover, and leaves the rest.
  Result<Map> PatchMap(const std::string& name, const std::vector<std::filesystem::path>& files,
                       const PatchMapOptions& options = {}) const;
  // The same with the ground that the live layer has within the bounds.
  Result<Map> PatchMapFromLive(const std::string& name, const Bounds& bounds,
                               const PatchMapOptions& options = {}) const;
  // Makes a new version with an earlier one's contents: by default, those from before the present
  // ones.
  Result<Map> RollBackMap(const std::string& name, uint64_t version = 0) const;
  // Deletes all but this many of the newest versions.
  Result<> PruneMap(const std::string& name, uint32_t keep) const;
  // The newest first.
  Result<std::vector<MapVersion>> ListMapVersions(const std::string& name) const;
  Result<MapListing> ListMaps() const;
  Result<Map> GetMap(const std::string& name) const;
  Result<> RemoveMap(const std::string& name) const;

  // What `terrafix map pull` is made of. The second gives the contents of the first tiles: at least
  // one.
  Result<TileListing> ListTiles(const std::string& name,
                                const std::optional<Bounds>& bounds = {}) const;
  Result<std::vector<std::string>> GetTiles(const std::string& name, uint64_t version,
                                            std::span<const StoredTile> tiles) const;

  // The map, or what vehicles have seen of it, as a grid of heights.
  Result<Surface> GetSurface(const std::string& name, const SurfaceOptions& options = {}) const;

  // Those of the one replica that answers. It needs an operator's token.
  Result<std::vector<Vehicle>> ListVehicles(
      std::chrono::milliseconds timeout = std::chrono::seconds(30)) const;

 private:
  std::shared_ptr<Connection> connection_;
};

}  // namespace terrafix::client
