#include "geodata/rasters/photo.h"

#include <gdal_priv.h>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/crs/gdal_support.h"

namespace terrafix {
namespace {

constexpr const char* kPhotoDrivers[] = {"PNG", "JPEG", "GTiff", nullptr};
constexpr const char* kNoSidecars[] = {nullptr};
constexpr size_t kMaxPhotoPixels = 200'000'000;

}  // namespace

absl::StatusOr<Photo> ReadPhoto(const std::filesystem::path& path) {
  TERRAFIX_RETURN_IF_ERROR(File::OpenInput(path).status());
  BeginGdalCalls();
  const std::filesystem::path plain_path = std::filesystem::path(".") / path;
  const GDALDatasetUniquePtr dataset(
      GDALDataset::Open(plain_path.c_str(), GDAL_OF_RASTER, kPhotoDrivers, nullptr, kNoSidecars));
  if (!dataset || dataset->GetRasterCount() == 0) return BadFile(path, "not a PNG, JPEG or TIFF");
  GDALRasterBand& first = *dataset->GetRasterBand(1);
  if (first.GetRasterDataType() != GDT_Byte || first.GetColorTable() != nullptr) {
    return BadFile(path, "save the picture with 8 bits of grey or of each colour, and no palette");
  }
  const CellBox pixels{0, 0, first.GetXSize(), first.GetYSize()};
  if (pixels.area() > kMaxPhotoPixels)
    return BadFile(path, "more than ", kMaxPhotoPixels, " pixels");

  Photo photo(pixels, {});
  std::array bands = dataset->GetRasterCount() >= 3 ? std::array{1, 2, 3} : std::array{1, 1, 1};
  if (dataset->RasterIO(GF_Read, 0, 0, pixels.width, pixels.height, photo.values().data(),
                        pixels.width, pixels.height, GDT_Byte, 3, bands.data(), 3,
                        GSpacing{3} * pixels.width, 1, nullptr) != CE_None) {
    return BadFile(path, "cannot read the picture: ", GdalCause());
  }
  return photo;
}

}  // namespace terrafix
