#include "base/status_macros.h"
#include "engine/geometry/plane_fit.h"
#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"
#include "engine/map/ground.h"
#include "engine/search/matcher.h"
#include "engine/search/score_window.h"

namespace terrafix {
namespace {

// The coarse level keeps at least this many cells across the scan's radius.
constexpr double kCoarseCellsPerRadius = 12.0;
constexpr size_t kCoarseSamples = 300;
constexpr size_t kFineSamples = 1200;
// A DEM's errors are smooth, so about this many samples make one independent look at the tilt.
constexpr double kSamplesPerLook = 10.0;
// A sample over a hole costs as much as a poor fit: some of the map's noise, and this share of
// what a flat map would leave of the scan's relief.
constexpr double kHoleNoises = 3.0;
constexpr double kHoleShareOfRelief = 0.3;

double VarianceAboutPlane(const Cloud& points_m, double noise_m) {
  const HeightPlane plane = FitQuantilePlane(points_m, 0.5, noise_m);
  double sum_m2 = 0;
  for (const Eigen::Vector3f& point_m : points_m)
    sum_m2 += Square(point_m.z() - plane.At(point_m.head<2>()));
  return sum_m2 / static_cast<double>(std::max<size_t>(points_m.size(), 1));
}

// One point for each cell that the scan sees, or a sample of those.
Cloud ReliefOf(const Cloud& terrain_m, double cell_m, size_t max_count) {
  VoxelMeans means(static_cast<float>(cell_m));
  for (const Eigen::Vector3f& point_m : terrain_m) means.Add(point_m);
  return EvenSample(means.means(), max_count);
}

// The mean of each square of `factor` cells, or a hole if all of it is one.
Grid<float> Averaged(Grid<float> heights_m, int factor) {
  if (factor == 1) return heights_m;
  Grid<float> means_m(heights_m.box().Coarsened(factor), kHole);
  ForEachCell(means_m.box(), [&](int u, int v) {
    means_m(u, v) = MeanHeightIn(heights_m, CellBox{u, v, 1, 1}.Refined(factor));
  });
  return means_m;
}

class ReliefMatcher final : public Matcher {
 public:
  ReliefMatcher(const Layer& layer, Cloud terrain_m, double tilt_sigma_rad)
      : layer_(layer),
        posting_m_(layer.info().grid.cell_m),
        noise_m_(layer.info().noise_m()),
        tilt_sigma_rad_(tilt_sigma_rad),
        range_m_(RangeHolding(terrain_m, 1, posting_m_)),
        radius_m_(RadiusOf(terrain_m, posting_m_)),
        factor_(std::max(1, static_cast<int>(radius_m_ / posting_m_ / kCoarseCellsPerRadius))) {
    const auto rise_per_m2 = static_cast<float>(0.5 / layer.info().body_radius_m);
    for (Eigen::Vector3f& point_m : terrain_m)
      point_m.z() += rise_per_m2 * point_m.head<2>().squaredNorm();
    fine_m_ = ReliefOf(terrain_m, posting_m_, kFineSamples);
    coarse_m_ = ReliefOf(terrain_m, posting_m_ * factor_, kCoarseSamples);
    relief_m2_ = VarianceAboutPlane(coarse_m_, noise_m_);
  }

  absl::StatusOr<Scorer> OpenShifted(const CellBox& positions, int factor,
                                     const Eigen::Vector2f& shift_cells) const override {
    const ScoreWindow window(positions, kReliefBlock, range_m_, posting_m_ * factor, shift_cells);
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m,
                              layer_.ViewGround(window.cells.Refined(factor)));
    const ReliefCosts costs{
        .tilt_m2 = static_cast<float>(kSamplesPerLook * Square(noise_m_ / tilt_sigma_rad_)),
        .hole_m2 = static_cast<float>(Square(kHoleNoises * noise_m_ * factor) +
                                      kHoleShareOfRelief * relief_m2_)};
    const Cloud& relief_m = factor == 1 ? fine_m_ : coarse_m_;
    return [this, window, costs, heights_m = Averaged(ground_m.Copy(), factor), &relief_m,
            plan_m = PlanOf(relief_m)](const CellBox& part, double yaw_rad) {
      const Eigen::ArrayXi offsets = window.OffsetsOf(plan_m, yaw_rad);
      std::vector<ReliefSample> samples(relief_m.size());
      for (Eigen::Index i = 0; i < offsets.size(); ++i)
        samples[i] = {offsets[i], relief_m[i].x(), relief_m[i].y(), relief_m[i].z()};
      Grid<float> scores = window.ScoresFor(part);
      CompareRelief(&heights_m.values()[window.FirstIndex(part)], samples, costs,
                    window.ImageOf(scores));
      const auto noise_m2 = static_cast<float>(Square(noise_m_));
      for (float& score : scores.values()) score = noise_m2 / (noise_m2 + score);
      return scores;
    };
  }

  int coarse_factor() const override { return factor_; }
  int coarsest_factor() const override { return factor_; }
  double radius_m() const override { return radius_m_; }
  const Cloud& ground_m() const override { return fine_m_; }

 private:
  const Layer& layer_;
  double posting_m_;
  double noise_m_;
  double tilt_sigma_rad_;
  double range_m_;
  double radius_m_;
  int factor_;
  Cloud fine_m_;
  Cloud coarse_m_;
  double relief_m2_;
};

}  // namespace

std::unique_ptr<Matcher> MakeReliefMatcher(const Layer& layer, Cloud ground_m,
                                           double tilt_sigma_rad) {
  return std::make_unique<ReliefMatcher>(layer, std::move(ground_m), tilt_sigma_rad);
}

}  // namespace terrafix
