#include "geodata/store/held_versions.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include "base/status_macros.h"
#include "geodata/store/store.h"

namespace terrafix {
namespace {

constexpr const char* kHeldFolder = "held";
constexpr const char* kHoldersFolder = "holders";  // a symbolic link to each
constexpr const char* kHeldLockName = "lock";

absl::Status LinkOutcome(const std::filesystem::path& target, const std::error_code& error) {
  if (!error || error == std::errc::file_exists) return absl::OkStatus();
  return FileError("link to", target, error.value());
}

absl::Status LinkSymbolically(const std::filesystem::path& target,
                              const std::filesystem::path& link) {
  std::error_code error;
  std::filesystem::create_symlink(target, link, error);
  return LinkOutcome(target, error);
}

// Not when that merely cannot be told.
bool IsGone(const std::filesystem::path& file) {
  std::error_code error;
  return !std::filesystem::exists(file, error) && !error;
}

// A user may have put other things there, such as an archive of one.
bool IsHeldVersion(const std::filesystem::path& entry) {
  const std::pair<std::string, std::string> named =
      absl::StrSplit(entry.filename().native(), absl::MaxSplits('@', 1));
  uint64_t version = 0;
  std::error_code ignored;
  return absl::SimpleAtoi(named.second, &version) &&
         std::filesystem::is_directory(entry / kHoldersFolder, ignored);
}

}  // namespace

std::filesystem::path HeldVersions::FolderOf(const std::string& map, uint64_t version) const {
  return store_ / kHeldFolder / absl::StrCat(map, "@", version);
}

absl::Status HeldVersions::Hold(const std::string& map, uint64_t version,
                                const std::filesystem::path& holder) const {
  const std::filesystem::path folder = FolderOf(map, version);
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(folder.parent_path()));
  TERRAFIX_ASSIGN_OR_RETURN(const File lock, File::Lock(folder.parent_path() / kHeldLockName));
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(folder / kHoldersFolder));
  TERRAFIX_RETURN_IF_ERROR(LinkSymbolically(holder, folder / kHoldersFolder / holder.filename()));

  const auto held = MapFolder(folder).FilesOf(version);
  if (held.ok() &&
      std::ranges::none_of(*held, [](const auto& file) { return IsGone(file.second); }))
    return absl::OkStatus();
  TERRAFIX_ASSIGN_OR_RETURN(const auto files,
                            MapFolder(store_ / kMapsFolder / map).FilesOf(version));
  for (const auto& [name, file] : files) {
    std::error_code error;
    std::filesystem::create_hard_link(file, folder / name, error);
    TERRAFIX_RETURN_IF_ERROR(LinkOutcome(file, error));
  }
  return absl::OkStatus();
}

absl::Status HeldVersions::ReleaseBelow(const std::filesystem::path& folder) const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto versions, EntriesOf(store_ / kHeldFolder));
  if (versions.empty()) return absl::OkStatus();
  TERRAFIX_ASSIGN_OR_RETURN(const File lock, File::Lock(store_ / kHeldFolder / kHeldLockName));
  std::error_code ignored;  // what stays is freed another time
  for (const std::filesystem::path& version : versions) {
    if (!IsHeldVersion(version)) continue;
    TERRAFIX_ASSIGN_OR_RETURN(auto holders, EntriesOf(version / kHoldersFolder));
    std::erase_if(holders, [&](const std::filesystem::path& link) {
      const std::filesystem::path holder = std::filesystem::read_symlink(link, ignored);
      return holder.native().starts_with((folder / "").native()) && IsGone(holder) &&
             std::filesystem::remove(link, ignored);
    });
    if (holders.empty()) std::filesystem::remove_all(version, ignored);
  }
  return absl::OkStatus();
}

absl::Status HeldVersions::LinkInto(const std::filesystem::path& other_store,
                                    const std::string& map, uint64_t version) const {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", map));
  auto files = MapFolder(FolderOf(map, version)).FilesOf(version);
  if (!files.ok()) files = MapFolder(store_ / kMapsFolder / map).FilesOf(version);
  if (absl::IsNotFound(files.status())) {
    return absl::NotFoundError(
        absl::StrCat(store_.string(), " does not have version ", version, " of the map ", map));
  }
  TERRAFIX_RETURN_IF_ERROR(files.status());
  const std::filesystem::path folder = other_store / kMapsFolder / map;
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(folder));
  for (const auto& [name, file] : *files)
    TERRAFIX_RETURN_IF_ERROR(LinkSymbolically(std::filesystem::absolute(file), folder / name));
  return absl::OkStatus();
}

}  // namespace terrafix
