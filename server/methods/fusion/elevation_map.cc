#include "methods/fusion/elevation_map.h"

#include "base/status_macros.h"
#include "methods/fusion/looks.h"
#include "methods/fusion/return_noise.h"

namespace terrafix {
namespace {

// Sums and differences of such cell numbers still fit an int.
constexpr double kFarthestCellNumber = 1 << 29;
// Checking every cell in view against the beams would cost more than all the rest, so each scan
// checks one tile in this many.
constexpr int kClearingTurns = 4;
constexpr double kClearingSigmas = 3;
constexpr size_t kCellsAhead = 16;

}  // namespace

absl::StatusOr<CellBox> ElevationMap::CellsInReach(const PosedScan& scan) const {
  double lever_m = 0;
  for (const SensorScan& sensor : scan.sensors)
    lever_m = std::max<double>(lever_m, sensor.scan.viewpoint_m.norm());
  const Eigen::Vector2d centre = scan.T_map_body.pose.translation().head<2>() / cell_;
  const double reach = (max_range_m_ + lever_m) * scan.scale.maxCoeff() / cell_ + 2;
  if (!(centre.lpNorm<1>() + reach < kFarthestCellNumber)) {
    return absl::OutOfRangeError("the pose is too far from the origin for cells this small");
  }
  return CellBox{static_cast<int>(centre.x()), static_cast<int>(centre.y()), 1, 1}.Grown(
      static_cast<int>(reach) + 1);
}

absl::Status ElevationMap::Add(const PosedScan& scan) {
  TERRAFIX_RETURN_IF_ERROR(CellsInReach(scan).status());
  turn_ = (turn_ + 1) % kClearingTurns;
  Looks looks(scan, cell_);
  for (const SensorScan& sensor : scan.sensors)
    ClearWhatFloats(scan, sensor.scan.viewpoint_m, looks.Add(sensor, max_range_m_));

  // The map is far larger than the processor's cache, so each cell is fetched ahead of its update.
  std::vector<Cell*> cells(looks.size());
  const Cell* last_marked = nullptr;
  for (size_t i = 0; i < cells.size(); ++i) {
    const Eigen::Vector2i at = looks.CellOf(i);
    cells[i] = &cells_(at.x(), at.y());
    const Cell* tile = cells[i] - SparseGrid<Cell>::IndexInTile(at.x(), at.y());
    if (std::exchange(last_marked, tile) != tile) MarkChanged(at.x(), at.y());
  }
  const auto cell_m = static_cast<float>(cell_ / scan.scale.x());
  for (size_t i = 0; i < cells.size(); ++i) {
    const Cell* ahead = cells[std::min(i + kCellsAhead, cells.size() - 1)];
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + 1);
    const Look look = looks.LookOf(i);
    if (std::isnormal(look.variance_m2) && std::isfinite(look.height_m + look.shared_sigma_m))
      cells[i]->Update(look, cell_m);
  }
  return absl::OkStatus();
}

void ElevationMap::MarkChanged(int x, int y) {
  changed_.insert({FloorDivide(x, kBlockCells), FloorDivide(y, kBlockCells)});
}

void ElevationMap::ClearWhatFloats(const PosedScan& scan, const Eigen::Vector3f& viewpoint_m,
                                   const Headroom& headroom) {
  using Tiles = SparseGrid<Cell>;
  const Pose& T_map_body = scan.T_map_body.pose;
  const Eigen::Vector3d lever_m = T_map_body.linear() * viewpoint_m.cast<double>();
  const Eigen::Vector2d sensor =
      (T_map_body.translation().head<2>() + scan.scale.cwiseProduct(lever_m.head<2>())) / cell_;
  const Eigen::Vector2d cell_m = cell_ * scan.scale.cwiseInverse();
  const CellBox in_view =
      CellBox{static_cast<int>(sensor.x()), static_cast<int>(sensor.y()), 1, 1}.Grown(
          static_cast<int>(headroom.reach_m() / cell_m.minCoeff()));

  cells_.ForEachTileIn(in_view, [&](const Tiles::Key& key, Tiles::Tile& tile) {
    if (((key.first + 2 * key.second) & (kClearingTurns - 1)) != turn_) return;
    const CellBox box = Tiles::CellsOfTile(key);
    const Eigen::Vector2d first_m =
        (Eigen::Vector2d(box.x + 0.5, box.y + 0.5) - sensor).cwiseProduct(cell_m);
    const double doubt_m2 =
        FrameCovariance({first_m.x(), first_m.y(), 0}, scan.T_map_body.covariance)(2, 2);
    const auto sensor_height_m = static_cast<float>(T_map_body.translation().z() + lever_m.z() +
                                                    kClearingSigmas * std::sqrt(doubt_m2));
    static_assert(Tiles::kSide == Headroom::kBatch);
    Headroom::Batch x_m{};
    Headroom::Batch y_m{};
    for (int x = 0; x < Tiles::kSide; ++x)
      x_m[x] = static_cast<float>(first_m.x() + x * cell_m.x());
    for (int y = 0; y < Tiles::kSide; ++y) {
      y_m.fill(static_cast<float>(first_m.y() + y * cell_m.y()));
      const Headroom::Batch beams_m = headroom.Over(x_m, y_m);
      for (int x = 0; x < Tiles::kSide; ++x) {
        if (tile[Tiles::IndexInTile(x, y)].Undercut(sensor_height_m + beams_m[x]))
          MarkChanged(box.x, box.y);
      }
    }
  });
}

Grid<LookSums> ElevationMap::Read(const CellBox& box) const {
  using Tiles = SparseGrid<Cell>;
  Grid<LookSums> sums(box, {});
  cells_.ForEachTileIn(box, [&](const Tiles::Key& key, const Tiles::Tile& tile) {
    ForEachCell(Tiles::CellsOfTile(key).Intersection(box),
                [&](int x, int y) { sums(x, y) = tile[Tiles::IndexInTile(x, y)].shown(); });
  });
  return sums;
}

float ElevationMap::LowestIn(const CellBox& box) const {
  using Tiles = SparseGrid<Cell>;
  float lowest_m = kHole;
  cells_.ForEachTileIn(box, [&](const Tiles::Key& key, const Tiles::Tile& tile) {
    ForEachCell(Tiles::CellsOfTile(key).Intersection(box), [&](int x, int y) {
      const LookSums& sums = tile[Tiles::IndexInTile(x, y)].shown();
      if (!sums.empty() && !(lowest_m < sums.height_m)) lowest_m = sums.height_m;
    });
  });
  return lowest_m;
}

void ElevationMap::Restore(const Grid<LookSums>& sums) {
  ForEachCell(sums.box(), [&](int x, int y) {
    if (!sums(x, y).empty()) cells_(x, y).Restore(sums(x, y));
  });
}

}  // namespace terrafix
