#include "maps/map_info.h"

#include "maps/tiling.h"

namespace terrafix {

double ResolutionOf(const MapInfo& map) {
  return map.kind == MapKind::kSurvey ? VoxelSizeOf(map.grid) : map.grid.cell_m;
}

MapAccuracy DefaultAccuracyOf(const MapInfo& map) {
  // In units of the resolution: the errors that remain however many points a scan has.
  constexpr double kSurveySigmaXy = 0.115;
  constexpr double kDemSigmaXy = 0.18;
  constexpr double kSurveySigmaZ = 0.1;
  constexpr double kDemSigmaZ = 0.05;
  constexpr double kNoise = 0.1;
  const double resolution_m = ResolutionOf(map);
  const bool is_survey = map.kind == MapKind::kSurvey;
  return {(is_survey ? kSurveySigmaXy : kDemSigmaXy) * resolution_m,
          (is_survey ? kSurveySigmaZ : kDemSigmaZ) * resolution_m, kNoise * resolution_m};
}

CellBox CellsOf(const MapInfo& map) {
  // The bounds lie on the cells' edges, where rounding could go either way.
  const Eigen::Vector2d inset_m = Eigen::Vector2d::Constant(map.grid.cell_m / 4);
  return map.grid.CellsOver(
      {map.bounds_m.min().head<2>() + inset_m, map.bounds_m.max().head<2>() - inset_m});
}

ScanAdvice AdviceFor(const MapInfo& map) {
  // Past these ranges a scan adds little, and the window of the map that it needs grows large.
  constexpr double kSurveyRangeCells = 100;
  constexpr double kDemRangeCells = 400;
  const double cell_m = map.grid.cell_m;
  if (map.kind == MapKind::kSurvey) return {VoxelSizeOf(map.grid), kSurveyRangeCells * cell_m};
  return {cell_m / 2, kDemRangeCells * cell_m};
}

}  // namespace terrafix
