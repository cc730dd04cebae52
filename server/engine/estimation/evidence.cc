#include "engine/estimation/evidence.h"

#include <cmath>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// A point off the map counts as much as one that lands at random.
constexpr float kOffMapSupport = 0.3F;
// How far the stored ground may be from the true one, in cells.
constexpr float kHeightToleranceCells = 0.5F;

constexpr size_t kBeamsToTrace = 128;
constexpr int kStepsPerBeam = 12;

// Heights of a raster, by offset from the body.
class HeightsAround {
 public:
  HeightsAround(RasterView<float> heights_m, const GridFrame& frame, const Eigen::Vector3d& body_m)
      : heights_m_(std::move(heights_m)),
        cells_per_m_(static_cast<float>(1 / frame.cell_m)),
        body_cells_(((body_m.head<2>() - frame.AreaOf(heights_m_.box()).min()) / frame.cell_m)
                        .cast<float>()),
        body_height_m_(static_cast<float>(body_m.z())) {}

  // The highest of the four cells around, above the body. A hole only if all four are.
  float Highest(const Eigen::Vector3f& offset_m) const {
    const Eigen::Matrix2f around_m = Around(offset_m);
    return around_m.maxCoeff<Eigen::PropagateNumbers>() - body_height_m_;
  }
  float Lowest(const Eigen::Vector3f& offset_m) const {
    const Eigen::Matrix2f around_m = Around(offset_m);
    return around_m.minCoeff<Eigen::PropagateNumbers>() - body_height_m_;
  }

 private:
  Eigen::Matrix2f Around(const Eigen::Vector3f& offset_m) const {
    const CellBox& box = heights_m_.box();
    const Eigen::Array2f at = (body_cells_ + offset_m.head<2>() * cells_per_m_).array() - 0.5F;
    if (!(at >= 0 && at < Eigen::Array2f(box.width - 1, box.height - 1)).all()) {
      return Eigen::Matrix2f::Constant(kHole);
    }
    return heights_m_.Square<2>(box.x + static_cast<int>(at.x()), box.y + static_cast<int>(at.y()));
  }

  RasterView<float> heights_m_;
  float cells_per_m_;
  Eigen::Vector2f body_cells_;
  float body_height_m_;
};

// No beam passes through the ground. Leaves, and buildings since pulled down, would prove nothing.
double ShareOfBlockedBeams(const HeightsAround& ground, const Eigen::Vector3f& start_m,
                           const VectorColumns& ends_m, float tolerance_m) {
  const size_t beams = std::min(kBeamsToTrace, ends_m.size);
  double blocked = 0;
  for (size_t beam = 0; beam < beams; ++beam) {
    const Eigen::Vector3f end_m = VectorAt(ends_m, beam * ends_m.size / beams);
    for (int step = 1; step < kStepsPerBeam; ++step) {
      const Eigen::Vector3f at_m = start_m + (end_m - start_m) * step / kStepsPerBeam;
      if (at_m.z() < ground.Lowest(at_m) - tolerance_m) {
        ++blocked;
        break;
      }
    }
  }
  return blocked / static_cast<double>(beams);
}

}  // namespace

absl::StatusOr<Evidence> GatherEvidence(const Layer& layer, Alignment& alignment,
                                        const Pose& T_site_body,
                                        const Eigen::Vector3f& viewpoint_m) {
  const GridFrame& grid = layer.info().grid;
  const CellBox cells = grid.CellsOver(alignment.points().AreaAround(T_site_body));
  TERRAFIX_ASSIGN_OR_RETURN(RasterView<float> top_m, layer.ViewTop(cells));
  TERRAFIX_ASSIGN_OR_RETURN(RasterView<float> ground_m, layer.ViewGround(cells));
  const HeightsAround top(std::move(top_m), grid, T_site_body.translation());
  const HeightsAround ground(std::move(ground_m), grid, T_site_body.translation());
  const auto tolerance_m = static_cast<float>(kHeightToleranceCells * grid.cell_m);

  alignment.Place(T_site_body);
  Evidence evidence{.support = alignment.Agreements()};
  const size_t count = evidence.support.size();
  double over_map = 0;
  double explained = 0;
  for (size_t i = 0; i < count; ++i) {
    float& support = evidence.support[i];
    const Eigen::Vector3f offset_m = VectorAt(alignment.offsets_m(), i);
    if (support >= kOnSurfaceAgreement) {
      ++over_map;
      ++explained;
    } else if (const float highest_m = top.Highest(offset_m); std::isnan(highest_m + support)) {
      support = kOffMapSupport;
    } else {
      ++over_map;
      // From the air, walls and trunks are hidden under roofs and crowns.
      if (offset_m.z() < highest_m && offset_m.z() > ground.Highest(offset_m) + tolerance_m) {
        support = kOnSurfaceAgreement;
        ++explained;
      }
    }
    evidence.score += support / static_cast<double>(count);
  }
  evidence.overlap = over_map / static_cast<double>(count);
  evidence.explained = explained / std::max(over_map, 1.0);
  evidence.residual_m = alignment.MedianResidual();
  evidence.blocked = ShareOfBlockedBeams(ground, T_site_body.linear().cast<float>() * viewpoint_m,
                                         alignment.offsets_m(), tolerance_m);
  return evidence;
}

}  // namespace terrafix
