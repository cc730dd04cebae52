#include "geodata/store/store.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

#include "base/status_macros.h"
#include "geodata/crs/georeference.h"
#include "geodata/ingest/map_builder.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

// The store is maps/NAME/VERSION.tfmap, and staging/ for work in progress.
constexpr const char* kMapsFolder = "maps";
constexpr const char* kStagingFolder = "staging";
constexpr const char* kMapExtension = ".tfmap";
constexpr size_t kMaxNameLength = 64;

fs::path FileOfVersion(const fs::path& folder, uint64_t version) {
  return folder / absl::StrCat(version, kMapExtension);
}

// Zero if the folder holds none.
uint64_t NewestVersionIn(const fs::path& folder) {
  uint64_t newest = 0;
  for (const fs::path& file : EntriesOf(folder)) {
    uint64_t version = 0;
    if (file.extension() == kMapExtension && absl::SimpleAtoi(file.stem().string(), &version)) {
      newest = std::max(newest, version);
    }
  }
  return newest;
}

absl::Status NoSuchMap(const std::string& name) {
  return absl::NotFoundError("there is no map named " + name);
}

absl::Status MakeFolder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  return error ? FileError("make", folder, error.value()) : absl::OkStatus();
}

// Atomic, and on the disk when it returns.
absl::Status RenameDurably(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::rename(from, to, error);
  if (error) return FileError("move", from, error.value());
  TERRAFIX_ASSIGN_OR_RETURN(const File folder, File::Open(to.parent_path()));
  return folder.Sync();
}

absl::StatusOr<std::optional<Eigen::Vector2d>> CentreInMapFrame(const MapInfo& map) {
  TERRAFIX_ASSIGN_OR_RETURN(const Georeference georeference, Georeference::Create(map.frames));
  if (!georeference.has_crs()) return std::nullopt;
  return georeference.MapFromSite(map.bounds_m.center().head<2>());
}

// Files from another country are a slip of the name, and would replace the only copy of a map.
absl::Status CheckSameSite(const MapInfo& earlier, const fs::path& file) {
  constexpr double kFarthestMoveM = 1e6;  // more than any one map is wide
  TERRAFIX_ASSIGN_OR_RETURN(const MapFile later, MapFile::Open(file));
  TERRAFIX_ASSIGN_OR_RETURN(const auto from_m, CentreInMapFrame(earlier));
  TERRAFIX_ASSIGN_OR_RETURN(const auto to_m, CentreInMapFrame(later.info()));
  if (!from_m || !to_m || (*to_m - *from_m).norm() < kFarthestMoveM) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "the files lie more than ", kFarthestMoveM / 1000, " km from the map ", earlier.name,
      ", whose CRS they would have to keep; use another name, or remove it first"));
}

absl::StatusOr<std::shared_ptr<const Map>> OpenMap(const fs::path& path, const std::string& name,
                                                   uint64_t version,
                                                   std::shared_ptr<TileCache> cache) {
  TERRAFIX_ASSIGN_OR_RETURN(MapFile file, MapFile::Open(path));
  MapInfo info = file.info();
  info.name = name;
  info.version = version;
  TERRAFIX_ASSIGN_OR_RETURN(Georeference georeference, Georeference::Create(info.frames));
  LayerInfo layer = LayerInfoOf(info);
  layer.body_radius_m = georeference.body_radius_m();
  return std::make_shared<const Map>(
      std::move(info), std::move(georeference),
      CachedLayer(std::move(layer), std::move(file),
                  absl::StrCat("map ", name, ", version ", version), std::move(cache)));
}

}  // namespace

absl::Status CheckName(std::string_view what, std::string_view name) {
  const auto is_allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_';
  };
  if (!name.empty() && name.size() <= kMaxNameLength && absl::ascii_isalnum(name.front()) &&
      std::ranges::all_of(name, is_allowed)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "\"", absl::CHexEscape(std::string(name.substr(0, 2 * kMaxNameLength))), "\" is not a valid ",
      std::string(what), " name: use 1 to ", kMaxNameLength,
      " letters, digits, dots, dashes and underscores, and start with a letter or digit"));
}

MapStore::MapStore(fs::path root, size_t cache_budget_bytes)
    : root_(std::move(root)), cache_(std::make_shared<TileCache>(cache_budget_bytes)) {}

absl::StatusOr<std::unique_ptr<MapStore>> MapStore::Open(const fs::path& root,
                                                         size_t cache_budget_bytes) {
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(root / kMapsFolder));
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(root / kStagingFolder));
  Staging::RemoveAbandoned(root / kStagingFolder);
  return std::unique_ptr<MapStore>(new MapStore(root, cache_budget_bytes));
}

std::optional<uint64_t> MapStore::FreeBytes() const {
  std::error_code error;
  const fs::space_info space = fs::space(root_, error);
  return error ? std::nullopt : std::optional(space.available);
}

fs::path MapStore::FolderOf(const std::string& name) const { return root_ / kMapsFolder / name; }

absl::StatusOr<Staging> MapStore::Stage() {
  Staging::RemoveAbandoned(root_ / kStagingFolder);
  return Staging::Create(root_ / kStagingFolder);
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Add(const std::string& name,
                                                         const IngestRequest& request) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  // A damaged version has no frame to keep, and has to be replaceable.
  const auto earlier = Find(name);
  const std::string kept_map_wkt = earlier.ok() ? (*earlier)->info().frames.map_wkt : "";

  TERRAFIX_ASSIGN_OR_RETURN(const Staging staging, Stage());
  const fs::path file = staging.path() / "map";
  TERRAFIX_RETURN_IF_ERROR(BuildMapFile(request, kept_map_wkt, file));
  if (earlier.ok()) TERRAFIX_RETURN_IF_ERROR(CheckSameSite((*earlier)->info(), file));
  TERRAFIX_RETURN_IF_ERROR(Commit(name, file));
  return Find(name);
}

absl::Status MapStore::Commit(const std::string& name, const fs::path& file) {
  TERRAFIX_ASSIGN_OR_RETURN(const File maps, File::Open(root_ / kMapsFolder));
  TERRAFIX_RETURN_IF_ERROR(maps.Lock());
  const fs::path folder = maps.path() / name;
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(folder));
  TERRAFIX_RETURN_IF_ERROR(maps.Sync());
  const uint64_t replaced = NewestVersionIn(folder);
  TERRAFIX_RETURN_IF_ERROR(RenameDurably(file, FileOfVersion(folder, replaced + 1)));
  std::error_code ignored;  // an older version that stays behind is never read
  fs::remove(FileOfVersion(folder, replaced), ignored);
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Find(const std::string& name) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  const fs::path folder = FolderOf(name);
  std::shared_ptr<const Map> known;
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = opened_.find(name); found != opened_.end()) known = found->second;
  }
  uint64_t version = NewestVersionIn(folder);
  if (known != nullptr && known->layer().file().IsAt(FileOfVersion(folder, version))) return known;

  // Another process may replace the version between the look and the opening.
  absl::StatusOr<std::shared_ptr<const Map>> map = NoSuchMap(name);
  for (uint64_t tried = 0; version != tried && absl::IsNotFound(map.status());) {
    map = version == 0 ? NoSuchMap(name)
                       : OpenMap(FileOfVersion(folder, version), name, version, cache_);
    tried = std::exchange(version, NewestVersionIn(folder));
  }

  const std::lock_guard lock(mutex_);
  if (!map.ok()) {
    opened_.erase(name);
    return map;
  }
  // Callers that opened it side by side have to share one, and with it the cached tiles.
  std::shared_ptr<const Map>& shared = opened_[name];
  if (shared == nullptr || shared == known) shared = *map;
  return shared->info().version == (*map)->info().version ? shared : *map;
}

absl::StatusOr<MapStore::Listing> MapStore::List() {
  TERRAFIX_ASSIGN_OR_RETURN(const File maps, File::Open(root_ / kMapsFolder));
  Listing listing;
  for (const fs::path& folder : EntriesOf(maps.path())) {
    if (NewestVersionIn(folder) == 0) continue;
    if (auto map = Find(folder.filename()); map.ok()) {
      listing.maps.push_back(*std::move(map));
    } else {
      listing.errors.push_back(map.status());
    }
  }
  return listing;
}

absl::Status MapStore::Remove(const std::string& name) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  TERRAFIX_ASSIGN_OR_RETURN(const Staging bin, Stage());
  TERRAFIX_ASSIGN_OR_RETURN(const File maps, File::Open(root_ / kMapsFolder));
  TERRAFIX_RETURN_IF_ERROR(maps.Lock());
  if (NewestVersionIn(maps.path() / name) == 0) return NoSuchMap(name);
  TERRAFIX_RETURN_IF_ERROR(RenameDurably(maps.path() / name, bin.path() / name));
  const std::lock_guard lock(mutex_);
  opened_.erase(name);
  return absl::OkStatus();
}

}  // namespace terrafix
