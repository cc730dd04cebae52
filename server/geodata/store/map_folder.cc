#include "geodata/store/map_folder.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <set>

#include "base/status_macros.h"

namespace terrafix {
namespace {

constexpr const char* kVersionExtension = ".tfmap";
constexpr const char* kTilesExtension = ".tiles";      // a pruned version, whose tiles are in use
constexpr const char* kRemovedExtension = ".removed";  // no version up to this one exists
constexpr const char* kLockName = "lock";

// Zero unless the file has that extension.
uint64_t NumberOf(const std::filesystem::path& file, const char* extension) {
  uint64_t number = 0;
  return file.extension() == extension && absl::SimpleAtoi(file.stem().string(), &number) ? number
                                                                                          : 0;
}

absl::Status SyncFolder(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(const File folder, File::Open(path));
  return folder.Sync();
}

// Atomic, and on the disk when it returns.
absl::Status RenameDurably(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::error_code error;
  std::filesystem::rename(from, to, error);
  return error ? FileError("move", from, error.value()) : SyncFolder(to.parent_path());
}

absl::Status RemoveAll(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  return error ? FileError("remove", path, error.value()) : absl::OkStatus();
}

}  // namespace

std::filesystem::path MapFolder::PathOf(uint64_t version, const char* extension) const {
  return path_ / absl::StrCat(version, extension);
}

std::filesystem::path MapFolder::FileOf(uint64_t version) const {
  return PathOf(version, kVersionExtension);
}

absl::StatusOr<MapFolder::Versions> MapFolder::List() const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, EntriesOf(path_));
  Versions versions;
  for (const std::filesystem::path& file : files) {
    versions.kept.push_back(NumberOf(file, kVersionExtension));
    versions.removed = std::max(versions.removed, NumberOf(file, kRemovedExtension));
  }
  std::erase_if(versions.kept, [&](uint64_t version) { return version <= versions.removed; });
  std::ranges::sort(versions.kept);
  return versions;
}

absl::StatusOr<MapContents> MapFolder::Read(uint64_t version) const {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Open(FileOf(version)));
  // Pruning renames in this order, so one of the two names is there.
  return ReadMapFile(std::move(file), version, [&](uint64_t earlier) -> absl::StatusOr<File> {
    absl::StatusOr<File> as_version = File::Open(FileOf(earlier));
    if (!absl::IsNotFound(as_version.status())) return as_version;
    absl::StatusOr<File> as_tiles = File::Open(PathOf(earlier, kTilesExtension));
    if (!absl::IsNotFound(as_tiles.status())) return as_tiles;
    return absl::DataLossError(
        absl::StrCat("it has tiles in the file of version ", earlier, ", which is missing"));
  });
}

absl::StatusOr<std::map<std::string, std::filesystem::path>> MapFolder::FilesOf(
    uint64_t version) const {
  const auto present_path = [&](uint64_t number) {
    std::error_code ignored;
    return std::filesystem::exists(FileOf(number), ignored) ? FileOf(number)
                                                            : PathOf(number, kTilesExtension);
  };
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Open(present_path(version)));
  std::map<std::string, std::filesystem::path> files = {{FileOf(version).filename(), file.path()}};
  TERRAFIX_ASSIGN_OR_RETURN(const Manifest manifest, ReadManifestOf(std::move(file)));
  for (const uint64_t earlier : manifest.earlier_files)
    files[PathOf(earlier, kTilesExtension).filename()] = present_path(earlier);
  return files;
}

absl::StatusOr<File> MapFolder::Lock() const {
  std::error_code error;
  if (std::filesystem::create_directory(path_, error))
    TERRAFIX_RETURN_IF_ERROR(SyncFolder(path_.parent_path()));
  if (error) return FileError("make", path_, error.value());
  return File::Lock(path_ / kLockName);
}

absl::Status MapFolder::Commit(const std::filesystem::path& file, uint64_t version) const {
  TERRAFIX_ASSIGN_OR_RETURN(const Versions versions, List());
  // The new map may be of another place than a live layer that its removal missed.
  if (versions.kept.empty() && versions.removed > 0)
    TERRAFIX_RETURN_IF_ERROR(ClearRemoved(versions.removed));
  return RenameDurably(file, FileOf(version));
}

absl::Status MapFolder::Prune(size_t count) const {
  TERRAFIX_ASSIGN_OR_RETURN(const Versions versions, List());
  std::set<uint64_t> in_use;
  uint64_t last_unreadable = 0;
  for (size_t i = 0; i < versions.kept.size(); ++i) {
    const uint64_t version = versions.kept[i];
    if (i + count < versions.kept.size()) {
      TERRAFIX_RETURN_IF_ERROR(RenameDurably(FileOf(version), PathOf(version, kTilesExtension)));
      continue;
    }
    TERRAFIX_ASSIGN_OR_RETURN(File file, File::Open(FileOf(version)));
    const absl::StatusOr<Manifest> manifest = ReadManifestOf(std::move(file));
    if (manifest.ok())
      in_use.insert(manifest->earlier_files.begin(), manifest->earlier_files.end());
    // It may need any file before it.
    if (!manifest.ok()) last_unreadable = version;
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, EntriesOf(path_));
  for (const std::filesystem::path& file : files) {
    const uint64_t version = NumberOf(file, kTilesExtension);
    if (version > last_unreadable && !in_use.contains(version))
      TERRAFIX_RETURN_IF_ERROR(RemoveAll(file));
  }
  return absl::OkStatus();
}

absl::Status MapFolder::Remove() const {
  TERRAFIX_ASSIGN_OR_RETURN(const Versions versions, List());
  if (!versions.kept.empty())
    TERRAFIX_RETURN_IF_ERROR(
        RenameDurably(FileOf(versions.last()), PathOf(versions.last(), kRemovedExtension)));
  return versions.last() > 0 ? ClearRemoved(versions.last()) : absl::OkStatus();
}

absl::Status MapFolder::ClearRemoved(uint64_t removed) const {
  const std::filesystem::path mark = PathOf(removed, kRemovedExtension);
  TERRAFIX_ASSIGN_OR_RETURN(const auto entries, EntriesOf(path_));
  // On NFS a file that is open stays, under another name, until it is closed.
  for (const std::filesystem::path& entry : entries) {
    if (entry != mark && entry.filename() != kLockName) RemoveAll(entry).IgnoreError();
  }
  // The mark is still the last version's file. Truncating it would take the tiles from its readers.
  const std::filesystem::path empty = path_ / "mark";
  if (File::Create(empty).ok()) return RenameDurably(empty, mark);
  TERRAFIX_RETURN_IF_ERROR(RemoveAll(mark));
  return File::Create(mark).status();
}

}  // namespace terrafix
