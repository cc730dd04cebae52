#include "geodata/vectors/vector_writer.h"

#include <ogrsf_frmts.h>

#include <functional>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "geodata/crs/gdal_support.h"
#include "geodata/crs/georeference.h"

namespace terrafix {
namespace {

std::unique_ptr<OGRGeometry> GeometryOf(Shape shape, std::span<const Eigen::Vector2d> vertices) {
  if (vertices.empty()) return nullptr;
  if (shape == Shape::kPoint) return std::make_unique<OGRPoint>(vertices[0].x(), vertices[0].y());
  auto line = std::make_unique<OGRLineString>();
  for (const Eigen::Vector2d& vertex : vertices) line->addPoint(vertex.x(), vertex.y());
  if (shape == Shape::kLine) return line;
  line->addPoint(vertices[0].x(), vertices[0].y());
  return std::unique_ptr<OGRGeometry>(OGRGeometryFactory::forceTo(line.release(), wkbPolygon));
}

bool AddFields(OGRLayer& layer, std::span<const Feature> features) {
  for (const Feature& feature : features) {
    for (const auto& [name, value] : feature.fields) {
      if (layer.GetLayerDefn()->GetFieldIndex(name.c_str()) >= 0) continue;
      OGRFieldDefn field(name.c_str(), std::holds_alternative<double>(value) ? OFTReal : OFTString);
      if (layer.CreateField(&field) != OGRERR_NONE) return false;
    }
  }
  return true;
}

bool AddFeatures(OGRLayer& layer, const FeatureLayer& source) {
  for (const Feature& feature : source.features) {
    OGRFeature record(layer.GetLayerDefn());
    record.SetGeometryDirectly(GeometryOf(source.shape, feature.vertices_m).release());
    for (const auto& [name, value] : feature.fields) {
      if (const auto* number = std::get_if<double>(&value)) {
        record.SetField(name.c_str(), *number);
      } else {
        record.SetField(name.c_str(), std::get<std::string>(value).c_str());
      }
    }
    if (layer.CreateFeature(&record) != OGRERR_NONE) return false;
  }
  return true;
}

absl::Status WriteDataset(const std::filesystem::path& path, const char* driver,
                          const std::function<bool(GDALDataset&)>& fill) {
  return ReplaceFile(path, [&](const std::filesystem::path& draft) {
    BeginGdalCalls();
    GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName(driver)->Create(
        draft.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    const bool is_filled = dataset && fill(*dataset);
    dataset.reset();
    return is_filled && CPLGetLastErrorType() < CE_Failure ? absl::OkStatus()
                                                           : GdalCannotWrite(path);
  });
}

// A feature that has no latitude and longitude loses its place.
void MoveToDegrees(const Georeference& georeference, Feature& feature) {
  for (Eigen::Vector2d& vertex : feature.vertices_m) {
    const std::optional<LatLon> place = georeference.LatLonFromSite(vertex);
    if (!place) return feature.vertices_m.clear();
    vertex = {place->longitude_deg, place->latitude_deg};
  }
}

}  // namespace

// The drivers are added only here, so that a server never has them to read an upload with.

absl::Status WriteGeoPackage(const std::filesystem::path& path,
                             std::span<const FeatureLayer> layers, const std::string& map_wkt) {
  OGRSpatialReference crs;
  if (map_wkt.empty()) {
    // Without this, a GeoPackage takes the coordinates for degrees.
    crs.SetLocalCS("Undefined Cartesian SRS");
  } else {
    TERRAFIX_ASSIGN_OR_RETURN(crs, ParseCrs(map_wkt));
  }
  RegisterOGRGeoPackage();
  return WriteDataset(path, "GPKG", [&](GDALDataset& dataset) {
    constexpr std::array kTypes = {wkbPoint, wkbLineString, wkbPolygon};
    if (dataset.StartTransaction() != OGRERR_NONE) return false;
    for (const FeatureLayer& source : layers) {
      OGRLayer* layer =
          dataset.CreateLayer(source.name.c_str(), &crs, kTypes[static_cast<size_t>(source.shape)]);
      if (layer == nullptr || !AddFields(*layer, source.features) || !AddFeatures(*layer, source))
        return false;
    }
    return dataset.CommitTransaction() == OGRERR_NONE;
  });
}

absl::Status WriteGeoJson(const std::filesystem::path& path, std::span<const FeatureLayer> layers,
                          const std::string& map_wkt) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto georeference, Georeference::Create({map_wkt, map_wkt}));
  std::vector<FeatureLayer> marked(layers.begin(), layers.end());
  for (FeatureLayer& layer : marked) {
    for (Feature& feature : layer.features) {
      feature.fields.emplace(feature.fields.begin(), "layer", layer.name);
      if (georeference.has_crs()) MoveToDegrees(georeference, feature);
    }
  }
  RegisterOGRGeoJSON();
  return WriteDataset(path, "GeoJSON", [&](GDALDataset& dataset) {
    // Nine decimals of a degree are 0.1 mm.
    CPLStringList options;
    options.AddString("COORDINATE_PRECISION=9").AddString("WRITE_NAME=NO");
    OGRLayer* layer = dataset.CreateLayer("features", nullptr, wkbUnknown, options.List());
    return layer != nullptr &&
           std::ranges::all_of(
               marked, [&](const auto& each) { return AddFields(*layer, each.features); }) &&
           std::ranges::all_of(marked, [&](const auto& each) { return AddFeatures(*layer, each); });
  });
}

}  // namespace terrafix
