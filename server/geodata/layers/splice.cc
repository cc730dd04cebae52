#include "geodata/layers/splice.h"

#include <cmath>
#include <set>

#include "base/status_macros.h"
#include "engine/map/heights_at.h"
#include "geodata/format/overview.h"
#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

class Splicer {
 public:
  Splicer(const CachedLayer& layer, const Footprint& footprint, const CachedLayer* patch,
          MapWriter& writer)
      : layer_(layer),
        grid_(layer.info().grid),
        footprint_(footprint),
        patch_(patch),
        writer_(writer),
        result_(layer.stored()) {}

  absl::StatusOr<StoredLayer> Run() && {
    const CellBox cells = grid_.CellsOver(footprint_.bounds_m());
    for (const auto& [x, y] : TilesToVisit(cells)) TERRAFIX_RETURN_IF_ERROR(SpliceBlock(x, y));
    if (!has_changed_) return std::move(result_);
    LayerRecord& record = result_.record;
    const double samples_in_cell = Square(grid_.cell_m / record.spacing_m);
    record.sample_count =
        static_cast<uint64_t>(std::max(1.0, std::round(static_cast<double>(record.sample_count) +
                                                       samples_in_cell * gained_cells_)));
    TERRAFIX_RETURN_IF_ERROR(
        UpdateOverview(writer_, result_, PatchedCells{layer_.info().cells(), cells}));
    return std::move(result_);
  }

 private:
  // A tile of surfels has those of a cell beyond it too.
  std::set<std::pair<int, int>> TilesToVisit(const CellBox& cells) const {
    std::set<std::pair<int, int>> places;
    const CachedLayer& source = patch_ != nullptr ? *patch_ : layer_;
    for (const auto& [id, block] : TilesOfKind(source.stored().tiles, TileKind::kTop)) {
      const CellBox box = grid_.CellsOver(source.info().grid.AreaOf(CellsOfRasterTile(id.x, id.y)));
      ForEachCell(box.Intersection(cells).Grown(1).Coarsened(kRasterTileCells), [&](int x, int y) {
        if (!box.Intersection(cells).empty()) places.emplace(x, y);
      });
    }
    return places;
  }

  absl::Status SpliceBlock(int tile_x, int tile_y) {
    const CellBox cells = CellsOfRasterTile(tile_x, tile_y);
    is_covered_ = Grid<uint8_t>(cells.Grown(1), 0);
    ForEachCell(is_covered_.box(),
                [&](int x, int y) { is_covered_(x, y) = footprint_.Covers(grid_, x, y) ? 1 : 0; });
    if (CoveredIn(cells) > 0 && (patch_ != nullptr || layer_.HasDataIn(cells)))
      TERRAFIX_RETURN_IF_ERROR(SpliceRasters(tile_x, tile_y));
    if (!layer_.info().has_surfels) return absl::OkStatus();
    absl::Status status;
    ForEachCell(cells.Coarsened(kSurfelTileCells),
                [&](int x, int y) { status.Update(SpliceSurfels(x, y)); });
    return status;
  }

  size_t CoveredIn(const CellBox& cells) const {
    size_t count = 0;
    ForEachCell(cells, [&](int x, int y) { count += is_covered_(x, y); });
    return count;
  }

  // A DEM's patch may lie on another lattice, and a survey's never does.
  absl::StatusOr<Grid<float>> TopOfPatch(const CellBox& cells) const {
    Grid<float> top_m(cells, kHole);
    if (patch_ == nullptr) return top_m;
    if (patch_->info().has_surfels) {
      TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> view, patch_->ViewTop(cells));
      return view.Copy();
    }
    TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid around,
                              patch_->ReadTopToDraw(grid_.AreaOf(cells.Grown(1))));
    ForEachCell(cells,
                [&](int x, int y) { top_m(x, y) = InterpolatedAt(around, grid_.CentreOf(x, y)); });
    return top_m;
  }

  template <typename T>
  absl::Status SpliceCover(const TileId& id,
                           absl::StatusOr<RasterView<T>> (Layer::*view)(const CellBox&) const) {
    const CellBox cells = CellsOfRasterTile(id.x, id.y);
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<T> old_values, (layer_.*view)(cells));
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<T> new_values,
                              ((patch_ != nullptr ? *patch_ : layer_).*view)(cells));
    Grid<T> values = old_values.Copy();
    // A ground is filled in over all of its tile, also where nothing was seen.
    const bool is_new_tile = !layer_.stored().tiles.contains(id);
    ForEachCell(cells, [&](int x, int y) {
      if (is_covered_(x, y) == 0 && !is_new_tile) return;
      values(x, y) = patch_ != nullptr ? new_values(x, y) : RasterView<T>::kMissing;
    });
    return AddRaster(writer_, id, values, result_.tiles);
  }

  // A square that has both old and new data has the larger noise.
  absl::Status SpliceNoise(const TileId& id) {
    const CellBox cells = CellsOfRasterTile(id.x, id.y);
    TERRAFIX_ASSIGN_OR_RETURN(Grid<float> noise_m, layer_.NoiseOver(cells));
    for (int i = 0; i < static_cast<int>(noise_m.box().area()); ++i) {
      const int x = noise_m.box().x + i % noise_m.box().width;
      const int y = noise_m.box().y + i / noise_m.box().width;
      const CellBox square = CellBox{x, y, 1, 1}.Refined(kNoiseSquareCells);
      const size_t covered = CoveredIn(square);
      if (covered == 0) continue;
      const Eigen::Vector2i cell = patch_->info().grid.CellAt(grid_.AreaOf(square).center());
      TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> new_m,
                                patch_->NoiseOver({cell.x(), cell.y(), 1, 1}));
      noise_m(x, y) = std::max(new_m.values()[0], covered < square.area() ? noise_m(x, y) : 0);
    }
    return AddRaster(writer_, id, noise_m, result_.tiles);
  }

  absl::Status SpliceRasters(int tile_x, int tile_y) {
    const CellBox cells = CellsOfRasterTile(tile_x, tile_y);
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> old_m, layer_.ViewTop(cells));
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> new_m, TopOfPatch(cells));
    Grid<float> top_m = old_m.Copy();
    bool changes = false;
    ForEachCell(cells, [&](int x, int y) {
      if (is_covered_(x, y) == 0 || (std::isnan(top_m(x, y)) && std::isnan(new_m(x, y)))) return;
      gained_cells_ += (std::isnan(top_m(x, y)) ? 1 : 0) - (std::isnan(new_m(x, y)) ? 1 : 0);
      top_m(x, y) = new_m(x, y);
      changes = true;
    });
    if (!changes) return absl::OkStatus();
    has_changed_ = true;

    const Eigen::AlignedBox3d bounds_m = BoundsOfHeights(grid_, top_m);
    if (bounds_m.isEmpty()) {
      for (const TileKind kind :
           {TileKind::kTop, TileKind::kGround, TileKind::kOccupancy, TileKind::kNoise})
        result_.tiles.erase({kind, tile_x, tile_y});
      return absl::OkStatus();
    }
    result_.record.bounds_m.extend(bounds_m);
    TERRAFIX_RETURN_IF_ERROR(
        AddRaster(writer_, {TileKind::kTop, tile_x, tile_y}, top_m, result_.tiles));
    if (layer_.info().has_cover) {
      TERRAFIX_RETURN_IF_ERROR(
          SpliceCover<float>({TileKind::kGround, tile_x, tile_y}, &Layer::ViewGround));
      TERRAFIX_RETURN_IF_ERROR(
          SpliceCover<uint8_t>({TileKind::kOccupancy, tile_x, tile_y}, &Layer::ViewOccupancy));
    }
    return patch_ != nullptr ? SpliceNoise({TileKind::kNoise, tile_x, tile_y}) : absl::OkStatus();
  }

  static absl::StatusOr<std::vector<Surfel>> SurfelsOf(const CachedLayer* layer, const TileId& id) {
    if (layer == nullptr || !layer->stored().tiles.contains(id)) return std::vector<Surfel>();
    TERRAFIX_ASSIGN_OR_RETURN(const Bytes bytes, layer->stored().tiles.at(id).Read());
    return ValuesIn<Surfel>(bytes);
  }

  absl::Status SpliceSurfels(int tile_x, int tile_y) {
    const TileId id{TileKind::kSurfels, tile_x, tile_y};
    const CellBox cells = CellBox{tile_x, tile_y, 1, 1}.Refined(kSurfelTileCells);
    const size_t covered = CoveredIn(cells.Grown(1));
    if (covered == 0) return absl::OkStatus();
    const auto is_covered = [&](const Surfel& surfel) {
      const Eigen::Vector2i cell =
          GridFrame{.cell_m = grid_.cell_m}.CellAt(surfel.position().head<2>().cast<double>());
      return is_covered_.ValueOr(cells.x + cell.x(), cells.y + cell.y(), 0) != 0;
    };
    const bool keeps_none = covered == cells.Grown(1).area();
    TERRAFIX_ASSIGN_OR_RETURN(std::vector<Surfel> surfels,
                              SurfelsOf(keeps_none ? nullptr : &layer_, id));
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Surfel> fresh, SurfelsOf(patch_, id));
    std::erase_if(surfels, is_covered);
    std::ranges::copy_if(fresh, std::back_inserter(surfels), is_covered);
    result_.tiles.erase(id);
    if (surfels.empty()) return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(result_.tiles[id], writer_.Add(std::as_bytes(std::span(surfels))));
    return absl::OkStatus();
  }

  const CachedLayer& layer_;
  const GridFrame& grid_;
  const Footprint& footprint_;
  const CachedLayer* patch_;
  MapWriter& writer_;
  StoredLayer result_;
  Grid<uint8_t> is_covered_;  // of the block under way, and one cell around it
  double gained_cells_ = 0;
  bool has_changed_ = false;
};

}  // namespace

absl::StatusOr<StoredLayer> Splice(const CachedLayer& layer, const Footprint& footprint,
                                   const CachedLayer* patch, MapWriter& writer) {
  return Splicer(layer, footprint, patch, writer).Run();
}

}  // namespace terrafix
