#include "geodata/ingest/delivery.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/files/map_files.h"
#include "geodata/ingest/gridded_points.h"
#include "geodata/points/point_reader.h"
#include "geodata/rasters/raster_file.h"

namespace terrafix {
namespace {

enum class FileContent { kPoints, kRaster, kPicture, kOther };

// PDF, PNG, JPEG, and ZIP, which office documents are.
bool IsDocument(const std::filesystem::path& path) {
  constexpr std::array<std::string_view, 4> kSignatures = {"%PDF", "\x89PNG", "\xFF\xD8\xFF",
                                                           "PK\x03\x04"};
  const absl::StatusOr<File> file = File::OpenInput(path);
  const std::string start = file.ok() ? file->ReadUpTo(0, 4).value_or("") : "";
  return std::ranges::any_of(kSignatures,
                             [&](std::string_view mark) { return start.starts_with(mark); });
}

absl::StatusOr<FileContent> ContentOfFile(const std::filesystem::path& path) {
  if (IsDocument(path)) return FileContent::kOther;
  if (IsPointFile(path)) return FileContent::kPoints;
  std::error_code error;
  const bool is_empty = std::filesystem::file_size(path, error) == 0;
  TERRAFIX_ASSIGN_OR_RETURN(const RasterContent content,
                            is_empty ? RasterContent::kNoRaster : RasterContentOf(path));
  if (content == RasterContent::kPicture) return FileContent::kPicture;
  // A tile that is damaged beyond recognition must fail as one, or the map would quietly lack it.
  return content == RasterContent::kHeights || IsNamedAsMap(path) ? FileContent::kRaster
                                                                  : FileContent::kOther;
}

void AddToDelivery(Raster raster, Delivery& delivery) {
  // A folder may hold more tiles than a process may have open.
  if (!delivery.rasters.empty()) raster.Close();
  delivery.rasters.push_back(std::move(raster));
}

absl::Status AddRasterFile(const MapBuilder& map, const std::filesystem::path& path,
                           Delivery& delivery) {
  TERRAFIX_ASSIGN_OR_RETURN(Raster raster, Raster::Open(path, map.request.crs_override));
  AddToDelivery(std::move(raster), delivery);
  return absl::OkStatus();
}

absl::Status AddPointFile(MapBuilder& map, const std::filesystem::path& path, Delivery& delivery) {
  std::optional<Raster> raster;
  if (map.request.source != MapSource::kCloud) {
    TERRAFIX_ASSIGN_OR_RETURN(raster, RasterOfGriddedPoints(map, path));
  }
  if (raster) {
    AddToDelivery(*std::move(raster), delivery);
    delivery.has_gridded_points = true;
  } else {
    delivery.clouds.push_back(path);
  }
  return absl::OkStatus();
}

// Beside rasters, so few points are a surveyor's control points, which often name no CRS.
bool IsListOfControlPoints(const MapBuilder& map, const std::filesystem::path& path) {
  const auto reader = OpenPointFile(path, map.request.crs_override);
  PointBatch batch;
  if (!reader.ok() || !(*reader)->Read(batch).ok()) return false;
  return batch.positions.size() < kPointsPerBatch && (*reader)->Read(batch).ok() &&
         batch.positions.empty();
}

}  // namespace

absl::StatusOr<Delivery> SortDelivery(MapBuilder& map) {
  Delivery delivery;
  std::vector<std::filesystem::path> pictures;
  std::vector<std::filesystem::path> others;
  for (const std::filesystem::path& path : map.request.files) {
    if (IsSidecar(path)) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const FileContent content, ContentOfFile(path));
    if (content == FileContent::kPoints)
      TERRAFIX_RETURN_IF_ERROR(AddPointFile(map, path, delivery));
    if (content == FileContent::kRaster)
      TERRAFIX_RETURN_IF_ERROR(AddRasterFile(map, path, delivery));
    if (content == FileContent::kPicture) pictures.push_back(path);
    if (content == FileContent::kOther) others.push_back(path);
  }

  if (delivery.clouds.empty() && delivery.rasters.empty()) {
    // With nothing better, bytes may be heights. Whatever cannot be says why as it is opened.
    for (const auto& path : std::exchange(pictures.empty() ? others : pictures, {})) {
      TERRAFIX_RETURN_IF_ERROR(AddRasterFile(map, path, delivery));
    }
    if (delivery.rasters.empty()) {
      return BadFile(map.request.files.front(), "a sidecar is no map; add the file it describes");
    }
  }
  for (const auto& path : pictures) map.PassOver(path, "it is a picture, not a grid of heights");
  for (const auto& path : others) map.PassOver(path, "it holds neither points nor a raster");
  if (!delivery.rasters.empty()) {
    std::erase_if(delivery.clouds, [&](const std::filesystem::path& path) {
      if (map.request.source == MapSource::kCloud || !IsListOfControlPoints(map, path))
        return false;
      map.PassOver(path, "it has too few points for a cloud");
      return true;
    });
  }
  return delivery;
}

}  // namespace terrafix
