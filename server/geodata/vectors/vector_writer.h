#pragma once

#include <absl/status/status.h>

#include <Eigen/Core>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace terrafix {

enum class Shape : uint8_t { kPoint, kLine, kPolygon };

struct Feature {
  // In the map frame. A polygon's run anticlockwise. Without any, the feature has no place.
  std::vector<Eigen::Vector2d> vertices_m;
  // Text is UTF-8. One name has one type throughout a file.
  std::vector<std::pair<std::string, std::variant<double, std::string>>> fields;
};

struct FeatureLayer {
  std::string name;
  Shape shape = Shape::kPoint;
  std::vector<Feature> features;
};

// Both replace the file only once the new one is whole. `map_wkt` may be empty.

// In the map frame.
absl::Status WriteGeoPackage(const std::filesystem::path& path,
                             std::span<const FeatureLayer> layers, const std::string& map_wkt);
// In longitude and latitude if the map has a CRS. The field "layer" tells the layers apart.
absl::Status WriteGeoJson(const std::filesystem::path& path, std::span<const FeatureLayer> layers,
                          const std::string& map_wkt);

}  // namespace terrafix
