#include "tools/simulation/mapping.h"

#include <cmath>

#include "base/status_macros.h"
#include "geodata/crs/crs.h"
#include "geodata/points/las_writer.h"

namespace terrafix {
namespace {

Eigen::Vector3d OriginOnEarth() { return {680'000, 5'300'000, 540}; }

// The tangent of the largest angle between a beam and the vertical, along each axis.
constexpr double kLargestLean = 0.05;

// Flies over a world line by line, with one pulse somewhere in each cell of a grid.
class SurveyFlight {
 public:
  SurveyFlight(const World& world, const SurveyOptions& options)
      : world_(world),
        noise_m_(options.noise_m),
        area_m_(options.area_m.value_or(world.terrain().area_m())),
        pulses_{area_m_.min(), 1 / std::sqrt(options.points_per_m2)},
        cells_(pulses_.CellsOver(area_m_)),
        random_(options.seed) {}

  bool done() const { return line_ == cells_.height; }

  void AppendNextLine(std::vector<Eigen::Vector3d>& points_m) {
    const double altitude_m = world_.top_m() + 1;
    for (int column = 0; column < cells_.width; ++column) {
      const Eigen::Vector2d above_m = pulses_.CentreOf(column, line_) + Jitter(pulses_.cell_m / 2);
      const Eigen::Vector2d lean = Jitter(kLargestLean);
      const Ray ray{{above_m.x(), above_m.y(), altitude_m},
                    Eigen::Vector3d(lean.x(), lean.y(), -1).normalized()};
      // From outside, a beam would meet the cut edge of the terrain.
      if (!world_.terrain().area_m().contains(above_m)) continue;
      const double range_m = world_.Cast(ray, kMiss, random_);
      if (range_m == kMiss) continue;
      const Eigen::Vector3d error_m{random_.Normal(noise_m_), random_.Normal(noise_m_),
                                    random_.Normal(noise_m_)};
      points_m.emplace_back(ray.At(range_m) + error_m);
    }
    ++line_;
  }

 private:
  Eigen::Vector2d Jitter(double limit) {
    return {random_.Uniform(-limit, limit), random_.Uniform(-limit, limit)};
  }

  const World& world_;
  double noise_m_;
  Eigen::AlignedBox2d area_m_;
  GridFrame pulses_;
  CellBox cells_;
  Random random_;
  int line_ = 0;
};

}  // namespace

absl::StatusOr<Placement> PlaceOnEarth() {
  Placement placement{.origin_m = OriginOnEarth()};
  TERRAFIX_ASSIGN_OR_RETURN(placement.crs_wkt, CrsWkt("EPSG:32632"));
  return placement;
}

Pose PlacedOnEarth(const Pose& T_world_sensor) {
  return Eigen::Translation3d(OriginOnEarth()) * T_world_sensor;
}

absl::Status FlySurvey(const World& world, const SurveyOptions& options,
                       const SurveyLineSink& sink) {
  std::vector<Eigen::Vector3d> line_m;
  for (SurveyFlight flight(world, options); !flight.done(); line_m.clear()) {
    flight.AppendNextLine(line_m);
    TERRAFIX_RETURN_IF_ERROR(sink(line_m));
  }
  return absl::OkStatus();
}

absl::Status WriteSurvey(const std::filesystem::path& path, const World& world,
                         const SurveyOptions& options, const Placement& placement) {
  TERRAFIX_ASSIGN_OR_RETURN(
      LasWriter writer,
      LasWriter::Create(path, {.crs_wkt = placement.crs_wkt, .offset = placement.origin_m}));
  TERRAFIX_RETURN_IF_ERROR(FlySurvey(world, options, [&](std::vector<Eigen::Vector3d>& line_m) {
    for (Eigen::Vector3d& point_m : line_m) point_m += placement.origin_m;
    return writer.Write(line_m);
  }));
  return writer.Finish();
}

}  // namespace terrafix
