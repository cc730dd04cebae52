#include "geodata/rasters/raster_writer.h"

#include <gdal_priv.h>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/crs/gdal_support.h"

namespace terrafix {
namespace {

GDALDriver& DriverNamed(const char* name) { return *GetGDALDriverManager()->GetDriverByName(name); }

}  // namespace

struct GeoTiffWriter::File {
  std::filesystem::path path;
  CellBox cells;
  GDALDatasetUniquePtr dataset;
  double height_origin_m = 0;
};

absl::StatusOr<GeoTiffWriter> GeoTiffWriter::Create(const std::filesystem::path& path,
                                                    const GridFrame& frame, const CellBox& cells,
                                                    const std::string& crs_wkt, int bands,
                                                    double height_origin_m) {
  TERRAFIX_ASSIGN_OR_RETURN(
      GeoTiffWriter writer,
      Create(path, frame.AreaOf(cells).corner(Eigen::AlignedBox2d::TopLeft),
             Eigen::Vector2d::Constant(frame.cell_m), cells, crs_wkt, bands, height_origin_m != 0));
  writer.file_->height_origin_m = height_origin_m;
  return writer;
}

absl::StatusOr<GeoTiffWriter> GeoTiffWriter::CreateOver(const std::filesystem::path& path,
                                                        const Eigen::AlignedBox2d& area,
                                                        const CellBox& cells) {
  return Create(path, area.corner(Eigen::AlignedBox2d::TopLeft),
                area.sizes().cwiseQuotient(Eigen::Vector2d(cells.width, cells.height)), cells, "",
                1, /*has_doubles=*/true);
}

absl::StatusOr<GeoTiffWriter> GeoTiffWriter::Create(const std::filesystem::path& path,
                                                    const Eigen::Vector2d& top_left,
                                                    const Eigen::Vector2d& cell_sides,
                                                    const CellBox& cells,
                                                    const std::string& crs_wkt, int bands,
                                                    bool has_doubles) {
  OGRSpatialReference crs;
  if (!crs_wkt.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(crs, ParseCrs(crs_wkt));
  }
  BeginGdalCalls();
  const char* const options[] = {"TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER",
                                 "SPARSE_OK=TRUE", nullptr};
  GDALDatasetUniquePtr dataset(
      DriverNamed("GTiff").Create(path.c_str(), cells.width, cells.height, bands,
                                  has_doubles ? GDT_Float64 : GDT_Float32, options));
  if (!dataset) return GdalCannotWrite(path);
  double placement[] = {top_left.x(), cell_sides.x(), 0, top_left.y(), 0, -cell_sides.y()};
  dataset->SetGeoTransform(placement);
  if (!crs_wkt.empty()) dataset->SetSpatialRef(&crs);
  for (GDALRasterBand* band : dataset->GetBands()) {
    band->SetNoDataValue(kHole);
    band->SetUnitType("m");
  }
  GeoTiffWriter writer;
  writer.file_ = std::make_shared<File>(File{path, cells, std::move(dataset)});
  return writer;
}

absl::Status GeoTiffWriter::Write(const Grid<float>& window, int band) {
  Grid<double> values(window.box(), 0);
  const double origin_m = band == 1 ? file_->height_origin_m : 0;
  std::ranges::transform(window.values(), values.values().begin(),
                         [&](float value) { return value + origin_m; });
  return Write(values, band);
}

absl::Status GeoTiffWriter::Write(const Grid<double>& window, int band) {
  if (!file_->dataset || band < 1 || band > file_->dataset->GetRasterCount()) {
    return BadFile(file_->path, "band ", band, " is not open for writing");
  }
  const CellBox box = window.box().Intersection(file_->cells);
  if (box.empty()) return absl::OkStatus();
  BeginGdalCalls();
  // GDAL has one signature for reading and writing, hence the cast.
  auto* const top_row = const_cast<double*>(&window(box.x, box.end_y() - 1));
  const auto row_bytes = static_cast<GSpacing>(sizeof(double)) * window.box().width;
  const CPLErr outcome = file_->dataset->GetRasterBand(band)->RasterIO(
      GF_Write, box.x - file_->cells.x, file_->cells.end_y() - box.end_y(), box.width, box.height,
      top_row, box.width, box.height, GDT_Float64, sizeof(double), -row_bytes, nullptr);
  return outcome == CE_None ? absl::OkStatus() : GdalCannotWrite(file_->path);
}

absl::StatusOr<double> GeoTiffWriter::ReadBack(int x, int y) {
  if (!file_->dataset) return BadFile(file_->path, "it is not open for writing");
  BeginGdalCalls();
  double value = kHole;
  const CPLErr outcome = file_->dataset->GetRasterBand(1)->RasterIO(
      GF_Read, x - file_->cells.x, file_->cells.end_y() - 1 - y, 1, 1, &value, 1, 1, GDT_Float64, 0,
      0, nullptr);
  if (outcome != CE_None) return GdalCannotWrite(file_->path);
  return value;
}

absl::Status GeoTiffWriter::Finish() {
  BeginGdalCalls();
  file_->dataset.reset();
  return CPLGetLastErrorType() < CE_Failure ? absl::OkStatus() : GdalCannotWrite(file_->path);
}

absl::Status WritePng(const std::filesystem::path& path, int width, int height,
                      std::span<const uint8_t> rgb) {
  constexpr int kColours = 3;
  if (width <= 0 || height <= 0 || rgb.size() != size_t{kColours} * width * height) {
    return BadFile(path, rgb.size(), " bytes are not ", width, " x ", height, " pixels");
  }
  BeginGdalCalls();
  const GDALDatasetUniquePtr pixels(
      DriverNamed("MEM").Create("", width, height, kColours, GDT_Byte, nullptr));
  if (!pixels || pixels->RasterIO(GF_Write, 0, 0, width, height, const_cast<uint8_t*>(rgb.data()),
                                  width, height, GDT_Byte, kColours, nullptr, kColours,
                                  GSpacing{kColours} * width, 1, nullptr) != CE_None) {
    return GdalCannotWrite(path);
  }
  const GDALDatasetUniquePtr png(
      DriverNamed("PNG").CreateCopy(path.c_str(), pixels.get(), TRUE, nullptr, nullptr, nullptr));
  return png ? absl::OkStatus() : GdalCannotWrite(path);
}

}  // namespace terrafix
