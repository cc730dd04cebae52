#include "geodata/layers/seams.h"

#include <absl/strings/str_format.h>

#include <cmath>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/map/heights_at.h"
#include "geodata/format/raster_tile.h"
#include "geodata/layers/offset_fit.h"

namespace terrafix {
namespace {

constexpr size_t kMostPairs = 4000;
constexpr double kMostCellsTried = 400'000;
constexpr int kGroupSideCells = 4;
constexpr int kMostSamplesAcross = 4;
// Higher cover is not the ground that a DEM shows.
constexpr double kOpenGroundM = 1;

// Honest errors exceed these squared distances once in a hundred times, with two axes and with one.
constexpr double kVisibleAcross = 9.21;
constexpr double kVisibleUpwards = 6.63;
// The geoid is at most 106 m from the ellipsoid, so no mistaken datum explains more.
constexpr double kLargestDatumErrorM = 120;
// Woods and roofs in a DEM from orbit leave about a tenth of a cell.
constexpr double kLargestMisfitCells = 0.5;
constexpr double kLeastLargestMisfitM = 2;

// The top, or where the other layer is bare, the ground.
absl::StatusOr<double> ComparableHeightAt(const CachedLayer& layer, bool wants_ground,
                                          const Eigen::Vector2d& at_m) {
  TERRAFIX_ASSIGN_OR_RETURN(const double top_m, TopAt(layer, at_m));
  if (!wants_ground || !layer.info().has_cover || std::isnan(top_m)) return top_m;
  TERRAFIX_ASSIGN_OR_RETURN(const double ground_m, GroundAt(layer, at_m));
  const bool is_open = top_m - ground_m < kOpenGroundM;
  // Beneath cover, that ground may be the very DEM with which it is compared.
  if (!is_open && layer.record().has_terrain_model) return NAN;
  // A cell's top is its highest return, and its ground the lowest.
  return is_open ? (top_m + ground_m) / 2 : ground_m;
}

absl::StatusOr<float> MeanOverCell(const CachedLayer& fine, const LayerInfo& coarse,
                                   const Eigen::Vector2i& cell) {
  const int across =
      std::min(static_cast<int>(std::lround(coarse.grid.cell_m / fine.info().grid.cell_m)),
               kMostSamplesAcross);
  if (across == 1 && !fine.info().has_cover) {
    const Eigen::Vector2d centre_m = coarse.grid.CentreOf(cell.x(), cell.y());
    TERRAFIX_ASSIGN_OR_RETURN(
        const HeightGrid around,
        fine.ReadTopToDraw(coarse.grid.AreaOf(CellBox{cell.x(), cell.y(), 1, 1}.Grown(1))));
    return InterpolatedAt(around, centre_m);
  }
  const GridFrame samples{coarse.grid.origin_m, coarse.grid.cell_m / across};
  double sum_m = 0;
  int count = 0;
  for (int i = 0; i < across * across; ++i) {
    const Eigen::Vector2d at_m =
        samples.CentreOf(cell.x() * across + i % across, cell.y() * across + i / across);
    TERRAFIX_ASSIGN_OR_RETURN(const double height_m,
                              ComparableHeightAt(fine, !coarse.has_cover, at_m));
    if (std::isnan(height_m)) continue;
    sum_m += height_m;
    ++count;
  }
  return 4 * count >= 3 * across * across ? static_cast<float>(sum_m / count) : kHole;
}

absl::StatusOr<bool> IsShared(const Layer& fine, const Layer& coarse, const Eigen::Vector2i& cell) {
  const Eigen::Vector2d centre_m = coarse.info().grid.CentreOf(cell.x(), cell.y());
  TERRAFIX_ASSIGN_OR_RETURN(const double fine_m, TopAt(fine, centre_m));
  if (std::isnan(fine_m)) return false;
  TERRAFIX_ASSIGN_OR_RETURN(const double coarse_m, TopAt(coarse, centre_m));
  return !std::isnan(coarse_m);
}

// Two cells in a row are asked, because a survey has single empty cells everywhere.
absl::StatusOr<bool> IsOnRim(const Layer& fine, const Layer& coarse, const Eigen::Vector2i& cell,
                             int rim_cells) {
  TERRAFIX_ASSIGN_OR_RETURN(const bool is_shared, IsShared(fine, coarse, cell));
  if (!is_shared) return false;
  for (const Eigen::Vector2i& way : {Eigen::Vector2i(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
    TERRAFIX_ASSIGN_OR_RETURN(const bool goes_on, IsShared(fine, coarse, cell + rim_cells * way));
    if (goes_on) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const bool resumes,
                              IsShared(fine, coarse, cell + (rim_cells + 2) * way));
    if (!resumes) return true;
  }
  return false;
}

absl::StatusOr<std::vector<Eigen::Vector2i>> RimCellsOf(const CachedLayer& fine,
                                                        const CachedLayer& coarse, int rim_cells) {
  const GridFrame& grid = coarse.info().grid;
  std::vector<CellBox> boxes;
  double cells = 0;
  for (const auto& [id, block] : TilesOfKind(fine.stored().tiles, TileKind::kTop)) {
    const Eigen::AlignedBox2d tile_m = fine.info().grid.AreaOf(CellsOfRasterTile(id.x, id.y));
    const Eigen::Vector2d half_m = Eigen::Vector2d::Constant(grid.cell_m / 2);
    // Those whose centres lie in the tile.
    const CellBox box = grid.CellsOver({tile_m.min() + half_m, tile_m.max() - 0.999 * half_m});
    if (box.empty() || !coarse.HasDataIn(box)) continue;
    cells += static_cast<double>(boxes.emplace_back(box).area());
  }
  const int stride = static_cast<int>(std::ceil(std::sqrt(cells / kMostCellsTried)));
  std::vector<Eigen::Vector2i> rim;
  for (const CellBox& box : boxes) {
    for (int y = box.y; y < box.end_y(); y += stride) {
      for (int x = box.x; x < box.end_x(); x += stride) {
        TERRAFIX_ASSIGN_OR_RETURN(const bool is_on_rim, IsOnRim(fine, coarse, {x, y}, rim_cells));
        if (is_on_rim) rim.emplace_back(x, y);
      }
    }
  }
  return rim;
}

absl::StatusOr<std::vector<HeightPair>> PairHeights(const CachedLayer& fine,
                                                    const CachedLayer& coarse, int rim_cells) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Eigen::Vector2i> rim,
                            RimCellsOf(fine, coarse, rim_cells));
  const CellBox reach = CellBox{0, 0, 1, 1}.Grown(HeightPair::kReachCells + 2);
  std::vector<HeightPair> pairs(std::min(rim.size(), kMostPairs));
  for (size_t i = 0; i < pairs.size(); ++i) {
    const Eigen::Vector2i& cell = rim[i * rim.size() / pairs.size()];
    HeightPair& pair = pairs[i];
    TERRAFIX_ASSIGN_OR_RETURN(pair.height_m, MeanOverCell(fine, coarse.info(), cell));
    const CellBox box{cell.x() + reach.x, cell.y() + reach.y, reach.width, reach.height};
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> heights_m,
                              fine.info().has_cover ? coarse.ViewTop(box) : coarse.ViewGround(box));
    pair.around_m = Grid<float>(reach, kHole);
    ForEachCell(reach,
                [&](int x, int y) { pair.around_m(x, y) = heights_m(cell.x() + x, cell.y() + y); });
    pair.group = (FloorDivide(cell.x(), kGroupSideCells) & 1) +
                 2 * (FloorDivide(cell.y(), kGroupSideCells) & 1);
  }
  return pairs;
}

bool IsVisible(const Seam& seam) {
  const Eigen::Vector3d& shift_m = seam.offset.shift_m;
  return shift_m.head<2>().squaredNorm() > kVisibleAcross * Square(seam.sigma_xy_m) ||
         Square(shift_m.z()) > kVisibleUpwards * Square(seam.sigma_z_m);
}

}  // namespace

absl::StatusOr<std::optional<Seam>> MeasureSeam(const CachedLayer& layer,
                                                const CachedLayer& reference, int rim_cells) {
  if (!FromAbove(layer.info().bounds_m).intersects(FromAbove(reference.info().bounds_m)))
    return std::nullopt;
  const bool is_coarser = layer.info().grid.cell_m > reference.info().grid.cell_m;
  const CachedLayer& coarse = is_coarser ? layer : reference;
  TERRAFIX_ASSIGN_OR_RETURN(const auto pairs,
                            PairHeights(is_coarser ? reference : layer, coarse, rim_cells));
  const double cell_m = coarse.info().grid.cell_m;
  const std::optional<OffsetFit> fit =
      FitOffset(pairs, cell_m, std::hypot(layer.info().noise_m(), reference.info().noise_m()));
  if (!fit) return std::nullopt;

  const MapAccuracy& one = layer.info().best_accuracy;
  const MapAccuracy& other = reference.info().best_accuracy;
  Seam seam{.offset = {layer.record().id, reference.record().id,
                       (is_coarser ? -1 : 1) * fit->shift_m, fit->sigma_xy_m.has_value()},
            .samples = pairs.size(),
            .is_same_ground =
                std::abs(fit->shift_m.z()) < kLargestDatumErrorM &&
                fit->misfit_m < std::max(kLeastLargestMisfitM, kLargestMisfitCells * cell_m),
            .sigma_xy_m = std::hypot(one.sigma_xy_m, other.sigma_xy_m, fit->sigma_xy_m.value_or(0)),
            .sigma_z_m = std::hypot(one.sigma_z_m, other.sigma_z_m, fit->sigma_z_m)};
  seam.offset.is_visible = IsVisible(seam);
  return seam;
}

int RimCellsOfPatch(const LayerInfo& patch, const LayerInfo& reference) {
  constexpr double kRimShare = 0.125;  // of the shorter side
  constexpr double kEnoughCells = 200;
  const Eigen::Vector2d cells =
      FromAbove(patch.bounds_m).sizes() / std::max(patch.grid.cell_m, reference.grid.cell_m);
  const double rim = std::max(kRimShare * cells.minCoeff(), kEnoughCells / (2 * cells.sum()));
  return static_cast<int>(std::ceil(std::min<double>(rim, kWidestRimCells)));
}

Seam CarriedOn(Seam seam, const LayerOffset& onwards) {
  seam.offset.reference_id = onwards.reference_id;
  seam.offset.shift_m += onwards.shift_m;
  seam.offset.has_across |= onwards.has_across;
  seam.offset.is_visible = IsVisible(seam);
  return seam;
}

void CoverOffset(const LayerOffset& offset, LayerRecord& layer, LayerRecord& reference) {
  LayerRecord& blamed =
      reference.accuracy.sigma_xy_m > layer.accuracy.sigma_xy_m ? reference : layer;
  // The offset holds all over the layer, so it comes on top of the error that varies with the
  // place.
  const MapAccuracy local = LayerInfoOf(blamed).best_accuracy;
  const double across_m = offset.shift_m.head<2>().norm() / std::numbers::sqrt2;
  MapAccuracy& accuracy = blamed.accuracy;
  accuracy.sigma_xy_m = std::max(accuracy.sigma_xy_m, std::hypot(local.sigma_xy_m, across_m));
  accuracy.sigma_z_m =
      std::max(accuracy.sigma_z_m, std::hypot(local.sigma_z_m, offset.shift_m.z()));
  blamed.is_displaced |= offset.is_visible;
}

std::string OffsetInWords(const LayerOffset& offset) {
  const std::string upwards = absl::StrFormat("%.2f m %s", std::abs(offset.shift_m.z()),
                                              offset.shift_m.z() < 0 ? "below" : "above");
  return offset.has_across
             ? absl::StrFormat("%.2f m beside and %s", offset.shift_m.head<2>().norm(), upwards)
             : upwards;
}

std::string LayerInWords(const LayerRecord& record) {
  return record.files.empty() ? absl::StrFormat("layer %d", record.id)
                              : absl::StrFormat("layer %d (%s)", record.id, record.files);
}

void DropLooseOffsets(MapContents& contents) {
  const auto is_gone = [&](uint32_t id) {
    return std::ranges::none_of(contents.layers,
                                [&](const StoredLayer& layer) { return layer.record.id == id; });
  };
  std::erase_if(contents.info.offsets, [&](const LayerOffset& offset) {
    return is_gone(offset.layer_id) || is_gone(offset.reference_id);
  });
}

std::shared_ptr<TileCache> NewScratchCache() {
  constexpr size_t kScratchCacheBytes = 64 << 20;
  return std::make_shared<TileCache>(kScratchCacheBytes);
}

absl::Status MeasureSeams(MapContents& contents) {
  const std::shared_ptr<TileCache> cache = NewScratchCache();
  std::vector<StoredLayer> accepted;
  for (StoredLayer& layer : contents.layers) {
    const std::string name = LayerInWords(layer.record);
    const CachedLayer coarser(layer, name, cache);
    std::vector<std::pair<LayerOffset, LayerRecord*>> offsets;
    const LayerRecord* unlike = nullptr;
    for (StoredLayer& finer : accepted) {
      TERRAFIX_ASSIGN_OR_RETURN(
          const auto seam,
          MeasureSeam(coarser, CachedLayer(finer, LayerInWords(finer.record), cache)));
      if (seam) offsets.emplace_back(seam->offset, &finer.record);
      if (seam && !seam->is_same_ground && layer.record.kind == MapKind::kDem)
        unlike = &finer.record;
    }
    if (unlike != nullptr && unlike->kind == MapKind::kDem) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s and %s cover the same place, but do not show the same ground; leave "
                          "out the one that does not hold the site's heights",
                          unlike->files, layer.record.files));
    }
    if (unlike != nullptr) {
      contents.info.notes.push_back(absl::StrFormat(
          "passed over %s: it is not the ground beneath the survey", layer.record.files));
      continue;
    }
    for (const auto& [offset, finer] : offsets) {
      CoverOffset(offset, layer.record, *finer);
      contents.info.offsets.push_back(offset);
      contents.info.notes.push_back(absl::StrFormat(
          "%s sits %s %s%s", name, OffsetInWords(offset), LayerInWords(*finer),
          offset.is_visible
              ? ", which is more than their own errors; check their CRS and vertical datum"
              : ""));
    }
    accepted.push_back(std::move(layer));
  }
  contents.layers = std::move(accepted);
  return absl::OkStatus();
}

}  // namespace terrafix
