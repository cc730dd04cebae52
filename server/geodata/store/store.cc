#include "geodata/store/store.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>

#include "base/status_macros.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

constexpr const char* kStagingFolder = "staging";
constexpr size_t kMaxNameLength = 64;

absl::Status NoSuchMap(const std::string& name) {
  return absl::NotFoundError("there is no map named " + name);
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

MapStore::MapStore(fs::path root, size_t cache_budget_bytes, size_t kept_versions)
    : root_(std::move(root)),
      cache_(std::make_shared<TileCache>(cache_budget_bytes)),
      kept_versions_(std::max<size_t>(kept_versions, 1)) {}

absl::StatusOr<std::unique_ptr<MapStore>> MapStore::Open(const fs::path& root,
                                                         size_t cache_budget_bytes,
                                                         size_t kept_versions) {
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(root / kMapsFolder));
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(root / kStagingFolder));
  Staging::RemoveAbandoned(root / kStagingFolder);
  return std::unique_ptr<MapStore>(new MapStore(root, cache_budget_bytes, kept_versions));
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

absl::StatusOr<MapFolder::Versions> MapStore::VersionsOf(const std::string& name) const {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  TERRAFIX_ASSIGN_OR_RETURN(MapFolder::Versions versions, MapFolder(FolderOf(name)).List());
  if (versions.kept.empty()) return NoSuchMap(name);
  return versions;
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::OpenVersion(
    const std::string& name, const MapFolder::Versions& versions, uint64_t version) {
  const MapFolder folder(FolderOf(name));
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::Open(folder.FileOf(version)));
  const uint64_t identity = file.Identity();
  if (std::shared_ptr<const Map> known = open_maps_.Find(name, identity)) return known;
  TERRAFIX_ASSIGN_OR_RETURN(MapContents contents, folder.Read(version));
  contents.info.name = name;
  contents.info.first_version = versions.removed + 1;
  TERRAFIX_ASSIGN_OR_RETURN(Georeference georeference, Georeference::Create(contents.info.frames));
  auto map = std::make_shared<const Map>(std::move(contents), std::move(georeference), cache_);
  return version == versions.last() ? open_maps_.Share(std::move(map), identity) : map;
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Find(const std::string& name) {
  // Another process may replace and prune a version between the look and the opening.
  absl::StatusOr<std::shared_ptr<const Map>> map = NoSuchMap(name);
  for (uint64_t tried = 0; !map.ok();) {
    const absl::StatusOr<MapFolder::Versions> versions = VersionsOf(name);
    if (absl::IsNotFound(versions.status())) open_maps_.Forget(name);
    TERRAFIX_RETURN_IF_ERROR(versions.status());
    if (std::exchange(tried, versions->last()) == versions->last()) break;
    map = OpenVersion(name, *versions, tried);
  }
  return map;
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Find(const std::string& name,
                                                          uint64_t version) {
  if (version == 0) return Find(name);
  TERRAFIX_ASSIGN_OR_RETURN(const MapFolder::Versions versions, VersionsOf(name));
  if (!std::ranges::binary_search(versions.kept, version)) {
    return absl::NotFoundError(absl::StrCat("the map ", name, " has no version ", version,
                                            "; it keeps those from ", versions.kept.front(), " to ",
                                            versions.last()));
  }
  return OpenVersion(name, versions, version);
}

absl::StatusOr<std::vector<absl::Status>> MapStore::List(
    const std::function<void(const Map&)>& visit) {
  TERRAFIX_RETURN_IF_ERROR(File::Open(root_ / kMapsFolder).status());
  TERRAFIX_ASSIGN_OR_RETURN(const auto folders, EntriesOf(root_ / kMapsFolder));
  std::vector<absl::Status> errors;
  for (const fs::path& folder : folders) {
    if (!CheckName("map", folder.filename().string()).ok()) continue;
    const auto map = Find(folder.filename());
    if (map.ok()) {
      visit(**map);
    } else if (!absl::IsNotFound(map.status())) {
      errors.push_back(map.status());
    }
  }
  return errors;
}

absl::StatusOr<std::vector<MapStore::Version>> MapStore::History(const std::string& name) const {
  TERRAFIX_ASSIGN_OR_RETURN(const MapFolder::Versions versions, VersionsOf(name));
  std::vector<Version> history;
  for (const uint64_t number : versions.kept) {
    absl::StatusOr<File> file = File::Open(MapFolder(FolderOf(name)).FileOf(number));
    if (absl::IsNotFound(file.status())) continue;  // it has just been pruned
    TERRAFIX_RETURN_IF_ERROR(file.status());
    const uint64_t bytes = file->size();
    const absl::StatusOr<Manifest> manifest = ReadManifestOf(*std::move(file));
    history.push_back(
        {number, bytes,
         manifest.ok() ? absl::StatusOr<MapInfo>(manifest->info) : manifest.status()});
  }
  std::ranges::reverse(history);
  return history;
}

absl::StatusOr<MapStore::Locked> MapStore::Lock(const std::string& name) const {
  const MapFolder folder(FolderOf(name));
  TERRAFIX_ASSIGN_OR_RETURN(File lock, folder.Lock());
  TERRAFIX_ASSIGN_OR_RETURN(MapFolder::Versions versions, folder.List());
  return Locked{name, folder, std::move(lock), std::move(versions)};
}

absl::StatusOr<MapStore::Locked> MapStore::LockExisting(const std::string& name) const {
  // First, so that a mistyped name leaves no folder.
  TERRAFIX_RETURN_IF_ERROR(VersionsOf(name).status());
  TERRAFIX_ASSIGN_OR_RETURN(Locked locked, Lock(name));
  if (locked.versions.kept.empty()) return NoSuchMap(name);
  return locked;
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Commit(const Locked& locked,
                                                            const fs::path& file,
                                                            uint64_t least_version) {
  MapFolder::Versions versions = locked.versions;
  versions.kept.push_back(std::max(versions.last() + 1, least_version));
  TERRAFIX_RETURN_IF_ERROR(locked.folder.Commit(file, versions.last()));
  // The version is made, and the next one will prune what this cannot.
  locked.folder.Prune(kept_versions_).IgnoreError();
  // Under the lock, so that no removal comes between.
  return OpenVersion(locked.name, versions, versions.last());
}

absl::Status MapStore::Prune(const std::string& name, size_t count) {
  if (count == 0)
    return absl::InvalidArgumentError("at least one version must be kept; map remove removes all");
  TERRAFIX_ASSIGN_OR_RETURN(const Locked locked, LockExisting(name));
  // Or the only good version could go.
  TERRAFIX_RETURN_IF_ERROR(OpenVersion(name, locked.versions, locked.versions.last()).status());
  return locked.folder.Prune(count);
}

absl::Status MapStore::Remove(const std::string& name) {
  const MapFolder folder(FolderOf(name));
  TERRAFIX_RETURN_IF_ERROR(VersionsOf(name).status());
  Staging::RemoveAbandoned(root_ / kStagingFolder);
  const absl::StatusOr<File> lock = folder.Lock();
  // If the disk has no room even for the lock's file, nobody holds that.
  if (!absl::IsResourceExhausted(lock.status())) TERRAFIX_RETURN_IF_ERROR(lock.status());
  TERRAFIX_RETURN_IF_ERROR(VersionsOf(name).status());
  open_maps_.Forget(name);
  return folder.Remove();
}

}  // namespace terrafix
