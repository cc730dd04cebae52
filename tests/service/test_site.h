#pragma once

#include <filesystem>
#include <string>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "terrafix/v1/localization.pb.h"
#include "tools/simulation/mapping.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {

// A generated site with its survey, made once for all tests.
class TestSite {
 public:
  static const TestSite& Get();
  ~TestSite();

  // Goes away at exit.
  const std::filesystem::path& scratch() const { return scratch_; }
  const std::string& las_bytes() const { return las_bytes_; }
  const Terrain& terrain() const { return site_.world.terrain(); }
  const Placement& placement() const { return placement_; }

  // These follow a vehicle that drives round the site.
  Pose T_map_sensor(double time_s) const;
  v1::Scan ScanAt(double time_s) const;
  v1::Prior ClosePriorAt(double time_s) const;

 private:
  TestSite();

  std::filesystem::path scratch_;
  Site site_;
  Route route_;
  Placement placement_;
  std::string las_bytes_;
};

std::string ReadBytes(const std::filesystem::path& path);
v1::Scan PackScan(const Scan& scan, double spacing_m);
Eigen::Vector3d PositionOf(const v1::Answer& answer);

}  // namespace terrafix
