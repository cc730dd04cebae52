#include "methods/darces/triples.h"

#include <complex>
#include <span>

#include "engine/geometry/pose.h"

namespace terrafix::darces {
namespace {

// With fewer, too few are in the map too. More cost time with their cube.
constexpr size_t kControlPoints = 24;
// Bounds the work for each of the map's peaks. With a compass a side has a dozen steps to try, and
// without one hundreds, so then only the sides between the boldest peaks are tried.
constexpr size_t kMostSteps = 60'000;
constexpr double kRiseSigmas = 2;

// As a complex number, so that a product turns it.
std::complex<double> Across(const Peak& from, const Peak& to) {
  return {to.position_m.x() - from.position_m.x(), to.position_m.y() - from.position_m.y()};
}

double Rise(const Peak& from, const Peak& to) { return to.position_m.z() - from.position_m.z(); }

// For each cell the nearest peak, if one is close enough to match.
Grid<const Peak*> NearestPeaks(const std::vector<Peak>& peaks, const CellBox& box) {
  Grid<const Peak*> nearest(box, nullptr);
  for (const Peak& peak : peaks) {
    const CellBox around =
        CellBox{peak.cell.x(), peak.cell.y(), 1, 1}.Grown(static_cast<int>(kMatchCells));
    ForEachCell(around.Intersection(box), [&](int x, int y) {
      const auto distance2 = [&](const Peak& other) {
        return (other.cell - Eigen::Vector2i(x, y)).squaredNorm();
      };
      if (distance2(peak) > Square(kMatchCells)) return;
      if (nearest(x, y) == nullptr || distance2(peak) < distance2(*nearest(x, y)))
        nearest(x, y) = &peak;
    });
  }
  return nearest;
}

}  // namespace

TripleSearch::TripleSearch(const std::vector<Peak>& scan_peaks, double tilt_sigma_rad,
                           const Region& region, double cell_m)
    : cell_m_(cell_m) {
  const auto controls = std::span(scan_peaks).first(std::min(scan_peaks.size(), kControlPoints));
  for (const Peak& second : controls) {
    for (const Peak& first : std::span(controls.data(), &second)) {
      const double length_m = std::abs(Across(first, second));
      if (length_m < kShortestSideCells * cell_m || length_m > kLongestSideCells * cell_m) continue;
      const double rise_variance_m2 = HeightVarianceOfMatch(first) + HeightVarianceOfMatch(second) +
                                      Square(tilt_sigma_rad * length_m);
      Side side{&first, &second, kRiseSigmas * std::sqrt(rise_variance_m2), {}};
      for (const Peak& third : controls) {
        if (std::max(std::abs(Across(first, third)), std::abs(Across(second, third))) < length_m)
          side.thirds.push_back(&third);
      }
      if (!side.thirds.empty()) sides_.push_back(std::move(side));
    }
  }
  IndexSides(region);
}

void TripleSearch::IndexSides(const Region& region) {
  Grid<std::vector<size_t>> sides_by_step(CellBox{0, 0, 1, 1}.Grown(kLongestSideCells), {});
  size_t count = 0;
  for (size_t i = 0; i < sides_.size() && count < kMostSteps; ++i) {
    const std::complex<double> expected =
        Across(*sides_[i].first, *sides_[i].second) * std::polar(1 / cell_m_, region.yaw_rad);
    const double length = std::abs(expected);
    ForEachCell(sides_by_step.box(), [&](int x, int y) {
      const std::complex<double> step(x, y);
      const double stretch = std::sqrt(std::norm(step)) - length;
      if (std::abs(stretch) > kMatchCells) return;
      const double turn_rad = std::abs(std::arg(step * std::conj(expected)));
      const double aside = length * std::max(turn_rad - region.yaw_reach_rad, 0.0);
      if (Square(stretch) + Square(aside) > Square(kMatchCells)) return;
      sides_by_step(x, y).push_back(i);
      ++count;
    });
  }
  ForEachCell(sides_by_step.box(), [&](int x, int y) {
    if (!sides_by_step(x, y).empty()) steps_.push_back({{x, y}, std::move(sides_by_step(x, y))});
  });
}

absl::Status TripleSearch::ForEachMatch(const std::vector<Peak>& map_peaks, const CellBox& firsts,
                                        const IsCancelled& is_cancelled, Visit visit) const {
  const Grid<const Peak*> nearest = NearestPeaks(map_peaks, firsts.Grown(kLongestSideCells));
  Grid<const Peak*> peak_at(nearest.box(), nullptr);
  for (const Peak& peak : map_peaks) {
    if (peak_at.box().Contains(peak.cell.x(), peak.cell.y()))
      peak_at(peak.cell.x(), peak.cell.y()) = &peak;
  }
  for (const Peak& first : map_peaks) {
    if (!firsts.Contains(first.cell.x(), first.cell.y())) continue;
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    for (const Step& step : steps_) {
      const Peak* second =
          peak_at(first.cell.x() + step.cells.x(), first.cell.y() + step.cells.y());
      if (second == nullptr) continue;
      for (const size_t index : step.sides) {
        const Side& side = sides_[index];
        const double misfit_m = Rise(first, *second) - Rise(*side.first, *side.second);
        if (std::abs(misfit_m) <= side.rise_tolerance_m)
          MatchThirds(side, first, *second, nearest, visit);
      }
    }
  }
  return absl::OkStatus();
}

void TripleSearch::MatchThirds(const Side& side, const Peak& first, const Peak& second,
                               const Grid<const Peak*>& nearest, Visit visit) const {
  const std::complex<double> seen_m = Across(*side.first, *side.second);
  const std::complex<double> to_cells =
      Across(first, second) * std::conj(seen_m) / (std::norm(seen_m) * cell_m_);
  for (const Peak* seen : side.thirds) {
    const std::complex<double> step = to_cells * Across(*side.first, *seen);
    const Peak* third =
        nearest.ValueOr(first.cell.x() + static_cast<int>(std::floor(step.real() + 0.5)),
                        first.cell.y() + static_cast<int>(std::floor(step.imag() + 0.5)), nullptr);
    if (third != nullptr && third != &first && third != &second)
      visit({side.first, side.second, seen}, {&first, &second, third});
  }
}

}  // namespace terrafix::darces
