#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Geometry>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>

namespace terrafix {

// Streams points into a LAS 1.4 file of point format 6.
class LasWriter {
 public:
  struct Options {
    std::string crs_wkt;  // may be empty
    // Points are stored as 32-bit multiples of the quantum from the offset.
    Eigen::Vector3d offset = Eigen::Vector3d::Zero();
    Eigen::Vector3d quantum = Eigen::Vector3d::Constant(0.001);
  };

  static absl::StatusOr<LasWriter> Create(const std::filesystem::path& path, Options options);

  absl::Status Write(std::span<const Eigen::Vector3d> points);
  // Until this is called the file claims to have no points.
  absl::Status Finish();

 private:
  LasWriter(std::filesystem::path path, Options options);

  std::string Header() const;

  std::filesystem::path path_;
  Options options_;
  std::ofstream stream_;
  uint64_t count_ = 0;
  Eigen::AlignedBox3d bounds_;
};

}  // namespace terrafix
