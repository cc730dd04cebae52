#include "tools/simulation/cover.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr float kLowestRoofM = 1.5F;
// A few leaves may form a plane, and a ridge forms none, so a column's neighbours vote.
constexpr int kRoofVoteReach = 2;
constexpr int kFewestRoofVotes = 5;
constexpr double kFoliageFreePathVoxels = 2;
// Where less of the ground was seen, there may be a cluttered roof, or water under a tree.
constexpr double kLeastGroundSeen = 0.2;

}  // namespace

bool Cover::Column::is_raised() const { return lowest_m - ground_m >= kLowestRoofM; }

Cover::Cover(const HeightGrid& ground, double voxel_m, std::span<const SurveyPoint> points)
    : frame_{ground.frame.origin_m, voxel_m},
      columns_(frame_.CellsOver(ground.frame.AreaOf(ground.heights_m.box())), Column()) {
  ForEachCell(columns_.box(), [&](int x, int y) {
    const Eigen::Vector2i under = ground.frame.CellAt(frame_.CentreOf(x, y));
    columns_(x, y).ground_m = ground.heights_m.ValueOr(under.x(), under.y(), kHole);
  });
  for (const SurveyPoint& point : points) Insert(point);
  ForEachCell(columns_.box(), [&](int x, int y) {
    Column& column = columns_(x, y);
    column.top_m = column.roof_m = RoofOver(x, y);
    top_m_ = std::fmax(top_m_, column.top_m);
  });
}

void Cover::Insert(const SurveyPoint& point) {
  const Eigen::Vector2i cell = frame_.CellAt(point.position_m.head<2>());
  if (!columns_.box().Contains(cell.x(), cell.y())) return;
  Column& column = columns_(cell.x(), cell.y());
  const auto z_m = static_cast<float>(point.position_m.z());
  if (std::isnan(column.ground_m) || column.lowest_m < z_m) return;
  column.lowest_m = z_m;
  column.lowest_on_plane = point.on_plane;
}

void Cover::AddFoliage(const Eigen::Vector3d& position_m) {
  const Eigen::Vector2i cell = frame_.CellAt(position_m.head<2>());
  if (!columns_.box().Contains(cell.x(), cell.y())) return;
  Column& column = columns_(cell.x(), cell.y());
  const double height_m = position_m.z() - column.ground_m;
  const double level = height_m / frame_.cell_m;
  if (!(height_m >= kUndergrowthM && level < kLevels)) return;
  column.foliage.set(static_cast<size_t>(level));
  column.top_m = std::fmax(column.top_m, static_cast<float>(position_m.z() + frame_.cell_m));
  top_m_ = std::fmax(top_m_, column.top_m);
}

bool Cover::HasRoofAt(const Eigen::Vector2d& position_m) const {
  const Eigen::Vector2i cell = frame_.CellAt(position_m);
  return columns_.box().Contains(cell.x(), cell.y()) &&
         !std::isnan(columns_(cell.x(), cell.y()).roof_m);
}

float Cover::RoofOver(int x, int y) const {
  const Column& column = columns_(x, y);
  const bool is_empty = std::isnan(column.lowest_m);
  if (!is_empty && !column.is_raised()) return kHole;

  int planes = 0;
  int others = 0;
  float plane_sum_m = 0;
  const CellBox around = CellBox{x, y, 1, 1}.Grown(kRoofVoteReach).Intersection(columns_.box());
  ForEachCell(around, [&](int u, int v) {
    const Column& voter = columns_(u, v);
    if (voter.is_raised() && voter.lowest_on_plane) {
      ++planes;
      plane_sum_m += voter.lowest_m;
    } else if (is_empty ? !std::isnan(voter.lowest_m) : voter.is_raised()) {
      ++others;  // the ground has a say only where the survey left a gap
    }
  });
  if (planes < kFewestRoofVotes || planes < others) return kHole;
  return is_empty ? plane_sum_m / static_cast<float>(planes) : column.lowest_m;
}

double Cover::Hit(const Ray& ray, Stretch stretch, Random& random) const {
  if (top_m_ == -kMiss) return kMiss;
  stretch.Clip(ray.origin_m.z() - top_m_, ray.direction.z());
  return FirstHitInCells(frame_, columns_.box(), ray, stretch,
                         [&](int x, int y, const Stretch& within) {
                           return HitColumn(columns_(x, y), ray, within, random);
                         });
}

double Cover::HitColumn(const Column& column, const Ray& ray, Stretch stretch,
                        Random& random) const {
  const double lowest_m = ray.LowestIn(stretch);
  if (!(lowest_m <= column.top_m)) return kMiss;
  if (lowest_m <= column.roof_m) {
    stretch.Clip(ray.origin_m.z() - column.roof_m, ray.direction.z());
    return stretch.near_m;
  }
  const double middle_m = ray.At((stretch.near_m + stretch.far_m) / 2).z();
  const double level = (middle_m - column.ground_m) / frame_.cell_m;
  if (!(level >= 0 && level < kLevels) || !column.foliage[static_cast<size_t>(level)]) return kMiss;
  const double range_m =
      stretch.near_m + random.Exponential(kFoliageFreePathVoxels * frame_.cell_m);
  return range_m <= stretch.far_m ? range_m : kMiss;
}

bool Cover::IsClear(const Eigen::Vector2d& centre_m, double half_width_m, double height_m) const {
  const Eigen::Vector2d reach_m = Eigen::Vector2d::Constant(half_width_m);
  const int levels = std::min(kLevels, static_cast<int>(std::ceil(height_m / frame_.cell_m)));
  const CellBox footprint = frame_.CellsOver({centre_m - reach_m, centre_m + reach_m});
  bool is_clear = true;
  double ground_seen = 0;
  ForEachCell(footprint.Intersection(columns_.box()), [&](int x, int y) {
    const Column& column = columns_(x, y);
    is_clear =
        is_clear && std::isnan(column.roof_m) && (column.foliage << (kLevels - levels)).none();
    if (!std::isnan(column.lowest_m) && !column.is_raised()) ++ground_seen;
  });
  return is_clear && ground_seen >= kLeastGroundSeen * static_cast<double>(footprint.area());
}

}  // namespace terrafix
