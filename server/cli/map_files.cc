#include "cli/map_files.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <string_view>

#include "geometry/status_macros.h"
#include "io/point_reader.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

// What GDAL looks for beside a raster: its CRS, world file, header and mask.
constexpr auto kSidecarEndings = std::to_array<std::string_view>(
    {".aux.xml", ".prj", ".wld", ".tfw", ".tifw", ".tiffw", ".pgw", ".pngw", ".j2w", ".blw", ".hdr",
     ".lbl", ".xml", ".sgrd", ".rdc", ".msk"});
// A label names its data file, so the user may give either of them.
constexpr auto kLabelEndings = std::to_array<std::string_view>({".lbl", ".xml", ".hdr"});
constexpr auto kLabelledEndings = std::to_array<std::string_view>({".img", ".bil", ".flt", ".jp2"});
// These count even when damaged, so that a bad tile is reported and not left out.
constexpr auto kPointEndings = std::to_array<std::string_view>({".las", ".laz", ".ply", ".pcd"});

bool IsOneOf(const std::string& ending, std::span<const std::string_view> endings) {
  return std::ranges::find(endings, absl::AsciiStrToLower(ending)) != endings.end();
}

bool HoldsPoints(const fs::path& file) {
  return IsOneOf(file.extension(), kPointEndings) || IsPointFile(file);
}

// Whether the file is "dem.tfw" or "dem.tif.aux.xml" to the raster "dem.tif".
bool BelongsTo(const fs::path& raster, const fs::path& file) {
  const std::string name = file.filename();
  const auto is_named = [&](const std::string& start, std::span<const std::string_view> endings) {
    return name.starts_with(start) && IsOneOf(name.substr(start.size()), endings);
  };
  return is_named(raster.stem(), kSidecarEndings) || is_named(raster.filename(), kSidecarEndings) ||
         (IsOneOf(raster.extension(), kLabelEndings) && is_named(raster.stem(), kLabelledEndings));
}

// Sorted, so that a map does not depend on the order in which a disk lists them.
absl::StatusOr<std::vector<fs::path>> VisibleFilesIn(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure), end; entry != end; entry.increment(failure)) {
    std::error_code ignored;
    const bool hidden = entry->path().filename().string().starts_with('.');
    if (!hidden && !entry->is_directory(ignored)) files.push_back(entry->path());
  }
  if (failure) return absl::ErrnoToStatus(failure.value(), folder.string());
  std::ranges::sort(files);
  return files;
}

absl::StatusOr<std::vector<fs::path>> FilesFor(const fs::path& named) {
  std::error_code failure;
  const fs::file_status status = fs::status(named, failure);
  if (failure) return absl::ErrnoToStatus(failure.value(), named.string());

  if (fs::is_directory(status)) {
    TERRAFIX_ASSIGN_OR_RETURN(std::vector<fs::path> files, VisibleFilesIn(named));
    if (files.empty())
      return absl::InvalidArgumentError(named.string() + ": the folder has no files");
    if (std::ranges::any_of(files, HoldsPoints)) std::erase_if(files, std::not_fn(HoldsPoints));
    return files;
  }
  if (!fs::is_regular_file(status)) {
    return absl::InvalidArgumentError(named.string() + ": not a file or a folder");
  }
  std::vector<fs::path> files = {named};
  if (HoldsPoints(named)) return files;
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<fs::path> neighbours,
                            VisibleFilesIn(named.has_parent_path() ? named.parent_path() : "."));
  for (const fs::path& neighbour : neighbours) {
    if (BelongsTo(named, neighbour)) files.push_back(neighbour);
  }
  return files;
}

}  // namespace

absl::StatusOr<std::vector<fs::path>> GatherMapFiles(std::span<const std::string> named) {
  std::vector<fs::path> gathered;
  std::set<fs::path> seen;
  for (const std::string& path : named) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<fs::path> files, FilesFor(path));
    for (const fs::path& file : files) {
      if (seen.insert(fs::absolute(file).lexically_normal()).second) gathered.push_back(file);
    }
  }
  return gathered;
}

}  // namespace terrafix
