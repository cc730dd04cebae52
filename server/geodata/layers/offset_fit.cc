#include "geodata/layers/offset_fit.h"

#include <Eigen/Cholesky>
#include <cmath>

#include "engine/geometry/pose.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

constexpr size_t kFewestPairs = 16;
constexpr int kPairGroups = 4;
// Two grids put one edge this far apart, in cells, so a steep place says less about height.
constexpr double kEdgeSigmaCells = 0.3;
constexpr int kOffsetIterations = 15;
// On even ground each group settles on its own chance minimum, several cells from the others'. That
// all four fall this close within the 289 cells searched has a chance of about one in 100,000.
constexpr double kWidestAgreementCells = 1;

using Pairs = std::vector<const HeightPair*>;

// The shift is in cells across and in metres upwards.
struct Residual {
  double difference_m = NAN;
  Eigen::Vector2d rise_m = Eigen::Vector2d::Zero();  // over a cell
};

Residual ResidualOf(const HeightPair& pair, const Eigen::Vector2d& shift_cells) {
  const Eigen::Vector2d low = (-shift_cells).array().floor();
  const Eigen::Vector2d share = -shift_cells - low;
  const auto at = [&](int dx, int dy) -> double {
    const auto cell = [&](int x, int y) -> double {
      return pair.around_m.ValueOr(static_cast<int>(low.x()) + dx + x,
                                   static_cast<int>(low.y()) + dy + y, kHole);
    };
    return std::lerp(std::lerp(cell(0, 0), cell(1, 0), share.x()),
                     std::lerp(cell(0, 1), cell(1, 1), share.x()), share.y());
  };
  // Central differences do not share the noise of the height itself, which would pull to a cell's
  // edge.
  return {pair.height_m - at(0, 0), {(at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2}};
}

std::vector<float> DifferencesAt(const Pairs& pairs, int x, int y) {
  std::vector<float> differences_m;
  for (const HeightPair* pair : pairs) {
    const float difference_m = pair->height_m - pair->around_m(-x, -y);
    if (!std::isnan(difference_m)) differences_m.push_back(difference_m);
  }
  return differences_m;
}

// The whole cells at which the surfaces differ least, by Cauchy's loss.
Eigen::Vector3d SearchShift(const Pairs& pairs, double noise_m) {
  Eigen::Vector3d best = Eigen::Vector3d::Zero();
  double least = std::numeric_limits<double>::infinity();
  ForEachCell(CellBox{0, 0, 1, 1}.Grown(HeightPair::kReachCells), [&](int x, int y) {
    const std::vector<float> differences_m = DifferencesAt(pairs, x, y);
    if (differences_m.empty() || 4 * differences_m.size() < pairs.size()) return;
    const double median_m = Quantile(differences_m, 0.5);
    double loss = 0;
    for (const float difference_m : differences_m)
      loss += std::log1p(Square((difference_m - median_m) / noise_m));
    loss /= static_cast<double>(differences_m.size());
    if (loss < least) std::tie(least, best) = std::pair(loss, Eigen::Vector3d(x, y, median_m));
  });
  return best;
}

Eigen::Vector3d SolveShift(const Pairs& pairs, double noise_m) {
  Eigen::Vector3d shift = SearchShift(pairs, noise_m);
  for (int iteration = 0; iteration < kOffsetIterations; ++iteration) {
    Eigen::Matrix3d information = Eigen::Matrix3d::Identity();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    for (const HeightPair* pair : pairs) {
      const auto [difference_m, rise_m] = ResidualOf(*pair, shift.head<2>());
      const double residual_m = difference_m - shift.z();
      const double weight = 1 / (Square(noise_m) + Square(kEdgeSigmaCells) * rise_m.squaredNorm() +
                                 Square(residual_m));
      if (std::isnan(weight)) continue;
      const Eigen::Vector3d jacobian(-rise_m.x(), -rise_m.y(), 1);
      information += weight * jacobian * jacobian.transpose();
      pull += weight * residual_m * jacobian;
    }
    shift += information.ldlt().solve(pull).cwiseMin(1).cwiseMax(-1);
  }
  return shift;
}

}  // namespace

std::optional<OffsetFit> FitOffset(std::span<const HeightPair> pairs, double cell_m,
                                   double noise_m) {
  Pairs all;
  std::array<Pairs, kPairGroups> groups;
  for (const HeightPair& pair : pairs) {
    if (std::isnan(pair.height_m - pair.around_m(0, 0))) continue;
    all.push_back(&pair);
    groups.at(pair.group).push_back(&pair);
  }
  if (all.size() < kFewestPairs) return std::nullopt;

  Eigen::Vector3d shift = SolveShift(all, noise_m);
  Eigen::Vector3d scatter = Eigen::Vector3d::Zero();
  bool has_across = shift.head<2>().lpNorm<Eigen::Infinity>() < HeightPair::kReachCells;
  for (const Pairs& group : groups) {
    const Eigen::Vector3d apart = SolveShift(group, noise_m) - shift;
    has_across &= group.size() >= kFewestPairs && apart.head<2>().norm() < kWidestAgreementCells;
    scatter += apart.cwiseAbs2() / (kPairGroups * (kPairGroups - 1));
  }
  if (!has_across) shift = {0, 0, Quantile(DifferencesAt(all, 0, 0), 0.5)};

  std::vector<float> misfits_m = {0};
  for (const HeightPair* pair : all) {
    const double misfit_m = std::abs(ResidualOf(*pair, shift.head<2>()).difference_m - shift.z());
    if (!std::isnan(misfit_m)) misfits_m.push_back(static_cast<float>(misfit_m));
  }
  OffsetFit fit{.shift_m = {cell_m * shift.x(), cell_m * shift.y(), shift.z()},
                .misfit_m = Quantile(std::move(misfits_m), 0.5)};
  if (has_across) fit.sigma_xy_m = cell_m * std::sqrt(scatter.head<2>().mean());
  fit.sigma_z_m = has_across ? std::sqrt(scatter.z()) : fit.misfit_m / std::sqrt(kPairGroups);
  return fit;
}

}  // namespace terrafix
