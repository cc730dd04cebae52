#include "geodata/files/map_files.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <map>

#include "base/file.h"
#include "base/status_macros.h"

namespace terrafix {
namespace {

using Paths = std::vector<std::filesystem::path>;

constexpr const char* kSidecarSuffixes[] = {".prj", ".hdr",  ".aux.xml", ".msk", ".wld",
                                            ".tfw", ".tifw", ".tiffw",   ".blw", ".bilw"};

// Notes and tables often lie beside tiles, so .txt, .csv and .bin files have to be named.
constexpr const char* kMapSuffixes[] = {".las", ".laz", ".ply", ".pcd", ".xyz", ".tif", ".tiff",
                                        ".asc", ".hgt", ".dem", ".dt0", ".dt1", ".dt2", ".bil",
                                        ".bsq", ".flt", ".img", ".grd", ".bt",  ".cub"};

bool HasSuffix(const std::filesystem::path& path, std::span<const char* const> suffixes) {
  return std::ranges::any_of(suffixes, [&](const char* suffix) {
    return absl::EndsWithIgnoreCase(path.string(), suffix);
  });
}

absl::StatusOr<Paths> MapFilesIn(const std::filesystem::path& folder) {
  Paths files;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const bool is_hidden = entry->path().filename().string().starts_with('.');
    if (!is_hidden && IsNamedAsMap(entry->path())) files.push_back(entry->path());
  }
  if (error) return BadFile(folder, "cannot list the folder: ", error.message());
  if (files.empty()) return BadFile(folder, "the folder holds no survey or raster");
  std::ranges::sort(files);
  return files;
}

}  // namespace

bool IsSidecar(const std::filesystem::path& path) { return HasSuffix(path, kSidecarSuffixes); }

bool IsNamedAsMap(const std::filesystem::path& path) { return HasSuffix(path, kMapSuffixes); }

std::optional<std::filesystem::path> SidecarOf(const std::filesystem::path& path,
                                               const std::string& suffix) {
  for (const std::filesystem::path& base : {path, path.parent_path() / path.stem()}) {
    for (const std::string& spelling : {suffix, absl::AsciiStrToUpper(suffix)}) {
      std::filesystem::path sidecar = base.string() + spelling;
      std::error_code error;
      if (std::filesystem::file_size(sidecar, error) > 0 && !error) return sidecar;
    }
  }
  return std::nullopt;
}

Paths SidecarsOf(const std::filesystem::path& path) {
  Paths sidecars;
  for (const char* suffix : kSidecarSuffixes) {
    if (auto sidecar = SidecarOf(path, suffix)) sidecars.push_back(*std::move(sidecar));
  }
  return sidecars;
}

absl::StatusOr<Paths> ExpandMapFiles(std::span<const std::filesystem::path> arguments) {
  Paths files;
  std::map<std::filesystem::path, std::filesystem::path> by_name;
  const auto add = [&](const std::filesystem::path& path) {
    TERRAFIX_RETURN_IF_ERROR(File::OpenInput(path).status());
    const auto [known, is_new] = by_name.emplace(path.filename(), path);
    if (is_new) files.push_back(path);
    std::error_code error;
    if (std::filesystem::equivalent(known->second, path, error)) return absl::OkStatus();
    return BadFile(path, "has the same name as ", known->second.string(), "; rename one of them");
  };
  for (const std::filesystem::path& argument : arguments) {
    Paths named = {argument};
    if (std::error_code error; std::filesystem::is_directory(argument, error)) {
      TERRAFIX_ASSIGN_OR_RETURN(named, MapFilesIn(argument));
    }
    for (const std::filesystem::path& path : named) {
      TERRAFIX_RETURN_IF_ERROR(add(path));
      if (IsSidecar(path)) continue;
      for (const std::filesystem::path& sidecar : SidecarsOf(path)) {
        TERRAFIX_RETURN_IF_ERROR(add(sidecar));
      }
    }
  }
  return files;
}

}  // namespace terrafix
