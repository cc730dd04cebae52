#include "methods/fusion/overhead.h"

#include <algorithm>
#include <cmath>

#include "methods/fusion/looks.h"

namespace terrafix {
namespace {

// A thinned scan has a return from a crown's column only now and then, so one outweighs many
// misses.
constexpr int kVotesOfReturn = 8;
constexpr int kMostVotes = 24;
constexpr int kVotesToBeEmpty = -8;
// Returns this near a column's axis are in it, and those a crown's width before it may hide it.
constexpr float kColumnRadiusM = 1.5F;
constexpr float kCrownWidthM = 10;
// Farther out, a lidar's rings pass above and below a crown.
constexpr double kOverheadRangeM = 45;
constexpr int kWedges = 360;
// A band is in view if this much of it is.
constexpr float kSeenOfBandM = 1;

// One sensor's returns by bearing, counted from the sensor.
class View {
 public:
  explicit View(const Cloud& returns_m) {
    for (const Eigen::Vector3f& return_m : returns_m) {
      const float range_m = return_m.head<2>().norm();
      if (range_m < kColumnRadiusM) continue;
      wedges_.at(WedgeOf(return_m.head<2>())).push_back({range_m, return_m.z() / range_m});
      steepest_ = std::max(steepest_, return_m.z() / range_m);
    }
  }

  // Sky gives no return, so the view is known to reach only as high as its highest one.
  void Vote(const Eigen::Vector3f& ground_m, Overhead& column) const {
    const float range_m = ground_m.head<2>().norm();
    if (range_m < 2 * kColumnRadiusM) return;
    float clear_m = steepest_ * range_m - ground_m.z();
    std::array<int, Overhead::kBands> gains = {};
    bool is_in_view = false;
    const int reach = static_cast<int>(std::ceil(Degrees(kColumnRadiusM / range_m)));
    const int middle = WedgeOf(ground_m.head<2>());
    for (int wedge = middle - reach; wedge <= middle + reach; ++wedge) {
      for (const Return& seen : wedges_.at((wedge + kWedges) % kWedges)) {
        is_in_view = true;
        const float height_m = seen.slope * range_m - ground_m.z();
        const float before_m = range_m - seen.range_m;
        if (before_m < -kColumnRadiusM || height_m < Overhead::kBandBottomsM[0]) continue;
        clear_m = std::min(clear_m, height_m);
        int& gain = gains.at(std::ranges::upper_bound(Overhead::kBandBottomsM, height_m) -
                             Overhead::kBandBottomsM.begin() - 1);
        if (before_m < kCrownWidthM)
          gain = std::max(gain, before_m < kColumnRadiusM ? kVotesOfReturn : 1);
      }
    }
    for (int band = 0; band < Overhead::kBands; ++band) {
      const bool is_clear = is_in_view && clear_m > Overhead::kBandBottomsM.at(band) + kSeenOfBandM;
      const int gain = gains.at(band) == 0 && is_clear ? -1 : gains.at(band);
      int8_t& votes = column.votes.at(band);
      votes = static_cast<int8_t>(std::clamp(votes + gain, -kMostVotes, kMostVotes));
    }
  }

 private:
  struct Return {
    float range_m = 0;
    float slope = 0;
  };

  static int WedgeOf(const Eigen::Vector2f& position_m) {
    return static_cast<int>(Degrees(std::atan2(position_m.y(), position_m.x())) + kWedges) %
           kWedges;
  }

  std::array<std::vector<Return>, kWedges> wedges_;
  float steepest_ = -1;
};

}  // namespace

bool Overhead::has_something() const { return std::ranges::max(votes) >= kVotesOfReturn / 2; }

bool Overhead::IsEmptyAbove(float height_m) const {
  for (int band = 0; band < kBands; ++band) {
    if (votes.at(band) <= kVotesToBeEmpty &&
        (band + 1 == kBands || kBandBottomsM.at(band + 1) > height_m))
      return true;
  }
  return false;
}

void Overhead::TakeLater(const Overhead& later) {
  for (int band = 0; band < kBands; ++band) {
    const int8_t fresh = later.votes.at(band);
    int8_t& known = votes.at(band);
    known = std::abs(fresh) >= kVotesOfReturn
                ? fresh
                : static_cast<int8_t>(std::clamp(known + fresh, -kMostVotes, kMostVotes));
  }
}

void OverheadMap::Add(const PosedScan& scan, const ElevationMap& elevations) {
  const GridFrame grid{.cell_m = Overhead::kColumnCells * elevations.cell()};
  const Pose& T_map_body = scan.T_map_body.pose;
  for (const SensorScan& sensor : scan.sensors) {
    const Eigen::Vector3d sensor_m = T_map_body * sensor.scan.viewpoint_m.cast<double>();
    const View view(ReturnsFromSensor(scan, sensor.scan, std::numeric_limits<float>::max()));
    const Eigen::Vector2d reach = kOverheadRangeM * scan.scale;
    ForEachCell(
        grid.CellsOver({sensor_m.head<2>() - reach, sensor_m.head<2>() + reach}),
        [&](int x, int y) {
          Eigen::Vector3d ground_m = Eigen::Vector3d::Zero();
          ground_m.head<2>() = (grid.CentreOf(x, y) - sensor_m.head<2>()).cwiseQuotient(scan.scale);
          if (ground_m.norm() > kOverheadRangeM) return;
          const CellBox cells = CellBox{x, y, 1, 1}.Refined(Overhead::kColumnCells);
          ground_m.z() = elevations.LowestIn(cells) - sensor_m.z();
          if (std::isnan(ground_m.z())) return;
          view.Vote(ground_m.cast<float>(), columns_(x, y));
          changed_.insert({FloorDivide(cells.x, kBlockCells), FloorDivide(cells.y, kBlockCells)});
        });
  }
}

Grid<Overhead> OverheadMap::Read(const BlockId& block) const {
  using Tiles = SparseGrid<Overhead>;
  Grid<Overhead> columns(ColumnsOf(block), {});
  columns_.ForEachTileIn(columns.box(), [&](const Tiles::Key& key, const Tiles::Tile& tile) {
    ForEachCell(Tiles::CellsOfTile(key),
                [&](int x, int y) { columns(x, y) = tile[Tiles::IndexInTile(x, y)]; });
  });
  return columns;
}

void OverheadMap::Restore(const Grid<Overhead>& columns) {
  ForEachCell(columns.box(), [&](int x, int y) { columns_(x, y) = columns(x, y); });
}

}  // namespace terrafix
