#include <cmath>

#include "base/status_macros.h"
#include "station/surfaces/surface.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// Blocks are read in squares of this many, since each square also needs the rim around it.
constexpr int kBlocksAtOnce = 4;

// Gives the holes of `surface` the means of one folder's cells.
absl::Status FillFromFolder(const Map& map, const LiveFolder& folder, bool as_change,
                            const GridFrame& frame, const IsCancelled& is_cancelled,
                            Elevations& surface) {
  const CellBox& cells = surface.heights_m.box();
  const GridFrame own{.cell_m = folder.cell()};
  const Eigen::Vector2d inset_m = Eigen::Vector2d::Constant(std::min(own.cell_m, frame.cell_m) / 2);
  const auto inside = [&](const Eigen::AlignedBox2d& area_m) {
    return Eigen::AlignedBox2d(area_m.min() + inset_m, area_m.max() - inset_m);
  };
  const CellBox wanted = own.CellsOver(inside(frame.AreaOf(cells)));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<BlockId> blocks, folder.Blocks());
  std::set<BlockId> squares;
  for (const auto& [x, y] : blocks) {
    if (!CellsOfBlock({x, y}).Intersection(wanted).empty())
      squares.insert({FloorDivide(x, kBlocksAtOnce), FloorDivide(y, kBlocksAtOnce)});
  }
  Grid<float> counts(cells, 0);
  std::vector<absl::Status> errors;
  for (const BlockId& square : squares) {
    if (is_cancelled()) return absl::CancelledError();
    const CellBox box = CellsOfBlock(square).Refined(kBlocksAtOnce).Intersection(wanted);
    TERRAFIX_ASSIGN_OR_RETURN(const LiveCells seen, folder.Read(box.Grown(1), errors));
    Elevations live = ElevationsOf(seen.sums, static_cast<float>(folder.cell_m()));
    if (as_change) TERRAFIX_RETURN_IF_ERROR(MakeChange(map, folder.cell(), seen.overhead, live));
    ForEachCell(box, [&](int x, int y) {
      if (std::isnan(live.heights_m(x, y))) return;
      ForEachCell(frame.CellsOver(inside(own.AreaOf({x, y, 1, 1}))).Intersection(cells),
                  [&](int u, int v) {
                    float& height_m = surface.heights_m(u, v);
                    float& sigma_m = surface.sigmas_m(u, v);
                    if (counts(u, v) == 0 && !std::isnan(height_m)) return;
                    if (++counts(u, v) == 1) height_m = sigma_m = 0;
                    height_m += (live.heights_m(x, y) - height_m) / counts(u, v);
                    sigma_m += (live.sigmas_m(x, y) - sigma_m) / counts(u, v);
                  });
    });
  }
  if (!errors.empty()) {
    Log(LogLevel::kError, "live layer partly unreadable",
        {{"map", map.info().name}, {"detail", std::string(errors.front().message())}});
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Eigen::AlignedBox2d> ExtentOfLive(std::span<const LiveFolder> folders) {
  Eigen::AlignedBox2d extent_m;
  for (const LiveFolder& folder : folders) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<BlockId> blocks, folder.Blocks());
    for (const BlockId& block : blocks)
      extent_m.extend(GridFrame{.cell_m = folder.cell()}.AreaOf(CellsOfBlock(block)));
  }
  return extent_m;
}

absl::StatusOr<Elevations> ReadLiveSurface(const Map& map, std::span<const LiveFolder> folders,
                                           bool as_change, double cell, const CellBox& cells,
                                           const IsCancelled& is_cancelled) {
  Elevations surface{Grid<float>(cells, kHole), Grid<float>(cells, kHole)};
  for (const LiveFolder& folder : folders)
    TERRAFIX_RETURN_IF_ERROR(
        FillFromFolder(map, folder, as_change, {.cell_m = cell}, is_cancelled, surface));
  return surface;
}

}  // namespace terrafix
