#pragma once

#include <absl/status/status.h>

#include <Eigen/Geometry>
#include <filesystem>
#include <string>

// Surveys that read without fault, but would make a false map.
namespace terrafix {

// For a file that stores x and y as 32-bit floats. `middle` is in its own CRS, which may be empty.
absl::Status CheckFloatsSuffice(const std::filesystem::path& file, const std::string& wkt,
                                const Eigen::Vector2d& middle);

// For a survey that names no CRS.
absl::Status CheckNotDegrees(const std::filesystem::path& file, const Eigen::AlignedBox3d& bounds);

}  // namespace terrafix
