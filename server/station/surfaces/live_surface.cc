
#include <cmath>

#include "base/status_macros.h"
#include "station/surfaces/surface.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// Blocks are read in squares of this many, since each square also needs the rim around it.
constexpr int kBlocksAtOnce = 4;

absl::Status MakeChange(const Map& map, double cell, Elevations& live) {
  const CellBox& cells = live.heights_m.box();
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> top_m,
                            Resample(map, Height::kTop, {.cell_m = cell}, cells));
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> ground_m,
                            Resample(map, Height::kGround, {.cell_m = cell}, cells));
  const MapAccuracy& accuracy = map.info().accuracy;
  ForEachCell(cells, [&](int x, int y) {
    float& height_m = live.heights_m(x, y);
    const float low_m = std::fmin(ground_m(x, y), top_m(x, y));
    const float high_m = std::fmax(ground_m(x, y), top_m(x, y));
    height_m = std::isnan(low_m) ? kHole : height_m - std::clamp(height_m, low_m, high_m);
    // Both sit on the map's datum, wherever that is.
    const double own_m2 = std::max(Square(live.sigmas_m(x, y)) - Square(accuracy.sigma_z_m), 0.0);
    live.sigmas_m(x, y) = static_cast<float>(std::sqrt(own_m2 + Square(accuracy.noise_m)));
  });
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Elevations> ReadLiveSurface(const Map& map, const LiveFolder& folder, bool as_change,
                                           const CellBox& cells, int factor,
                                           const IsCancelled& is_cancelled) {
  std::set<BlockId> squares;
  for (const auto& [x, y] : folder.Blocks()) {
    if (!CellsOfBlock({x, y}).Intersection(cells.Refined(factor)).empty())
      squares.insert({FloorDivide(x, kBlocksAtOnce), FloorDivide(y, kBlocksAtOnce)});
  }
  Elevations means{Grid<float>(cells, 0), Grid<float>(cells, 0)};
  Grid<float> counts(cells, 0);
  std::vector<absl::Status> errors;
  for (const BlockId& square : squares) {
    if (is_cancelled()) return absl::CancelledError();
    const CellBox box =
        CellsOfBlock(square).Refined(kBlocksAtOnce).Intersection(cells.Refined(factor));
    Elevations live =
        ElevationsOf(folder.Read(box.Grown(1), errors), static_cast<float>(folder.cell_m()));
    if (as_change) TERRAFIX_RETURN_IF_ERROR(MakeChange(map, folder.cell(), live));
    ForEachCell(box, [&](int x, int y) {
      if (std::isnan(live.heights_m(x, y))) return;
      const int u = FloorDivide(x, factor);
      const int v = FloorDivide(y, factor);
      const float gain = 1 / ++counts(u, v);
      means.heights_m(u, v) += gain * (live.heights_m(x, y) - means.heights_m(u, v));
      means.sigmas_m(u, v) += gain * (live.sigmas_m(x, y) - means.sigmas_m(u, v));
    });
  }
  ForEachCell(cells, [&](int x, int y) {
    if (counts(x, y) == 0) means.heights_m(x, y) = means.sigmas_m(x, y) = kHole;
  });
  if (!errors.empty()) {
    Log(LogLevel::kError, "live layer partly unreadable",
        {{"map", map.info().name}, {"detail", std::string(errors.front().message())}});
  }
  return means;
}

}  // namespace terrafix
