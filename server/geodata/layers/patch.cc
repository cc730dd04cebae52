#include "geodata/layers/patch.h"

#include <absl/strings/str_format.h>

#include <cmath>

#include "base/status_macros.h"
#include "engine/map/layers.h"
#include "geodata/format/raster_tile.h"
#include "geodata/layers/seams.h"
#include "geodata/layers/splice.h"

namespace terrafix {
namespace {

// A site frame is true over a few hundred kilometres.
constexpr double kFarthestPatchM = 100'000;

// Whether one grid and one accuracy could describe both.
bool CanJoin(const LayerRecord& patch, const LayerRecord& layer) {
  constexpr double kLikeShare = 0.01;
  const auto is_like = [](double a, double b) { return std::abs(a - b) <= kLikeShare * b; };
  const MapAccuracy best = LayerInfoOf(patch).best_accuracy;
  const auto suits = [&](double MapAccuracy::*sigma_m) {
    const bool is_stated = patch.accuracy.*sigma_m > best.*sigma_m;
    return !is_stated || is_like(patch.accuracy.*sigma_m, layer.accuracy.*sigma_m);
  };
  return patch.kind == layer.kind && patch.is_from_live == layer.is_from_live &&
         is_like(patch.grid.cell_m, layer.grid.cell_m) && suits(&MapAccuracy::sigma_xy_m) &&
         suits(&MapAccuracy::sigma_z_m) &&
         FromAbove(patch.bounds_m).exteriorDistance(FromAbove(layer.bounds_m)) <=
             2 * layer.grid.cell_m;
}

class Patching {
 public:
  Patching(MapContents map, bool keeps_finer, MapWriter& writer)
      : map_(std::move(map)), keeps_finer_(keeps_finer), writer_(writer) {
    for (const StoredLayer& layer : map_.layers)
      last_earlier_id_ = std::max(last_earlier_id_, layer.record.id);
    last_id_ = last_earlier_id_;
  }

  absl::Status Add(StoredLayer stored) {
    stored.record.id = last_id_ + 1;
    const CachedLayer patch(stored, "the patch", cache_);
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Neighbour> neighbours, NeighboursOf(patch));
    const Neighbour* const host = HostAmong(neighbours, stored.record);
    for (const Neighbour& neighbour : neighbours) {
      if (!neighbour.seam || (host != nullptr && host != &neighbour)) continue;
      Report(*neighbour.seam, *neighbour.record, host != nullptr);
      if (host == nullptr) CoverOffset(neighbour.seam->offset, stored.record, *neighbour.record);
    }

    TERRAFIX_ASSIGN_OR_RETURN(const Footprint footprint, Footprint::Of(patch));
    for (StoredLayer& layer : map_.layers) {
      const bool is_host = host != nullptr && host->record == &layer.record;
      TERRAFIX_RETURN_IF_ERROR(is_host ? Join(layer, patch, footprint)
                                       : Cut(layer, patch, footprint));
    }
    std::erase_if(map_.layers, [](const StoredLayer& layer) {
      return TilesOfKind(layer.tiles, TileKind::kTop).empty();
    });
    if (host != nullptr) return absl::OkStatus();
    ++last_id_;
    map_.layers.insert(map_.layers.begin(), std::move(stored));
    return absl::OkStatus();
  }

  MapContents Finish() && {
    // What vehicles have seen has no walls, so among equals it goes last. Otherwise the newest is
    // first.
    std::ranges::stable_partition(
        map_.layers, [](const StoredLayer& layer) { return !layer.record.is_from_live; });
    std::ranges::stable_sort(map_.layers, SpeaksBefore,
                             [](const StoredLayer& layer) { return LayerInfoOf(layer.record); });
    DropLooseOffsets(map_);
    return std::move(map_);
  }

 private:
  struct Neighbour {
    LayerRecord* record;
    std::optional<Seam> seam;

    size_t samples() const { return seam ? seam->samples : 0; }
    bool is_off() const { return seam && seam->offset.is_visible; }
  };

  // A layer that was found off the others is no measure of a patch, which may be its correction.
  // But it has replaced what was there, so the patch is measured through it.
  absl::StatusOr<std::vector<Neighbour>> NeighboursOf(const CachedLayer& patch) {
    std::vector<Neighbour> neighbours;
    std::vector<Seam> indirect;
    for (StoredLayer& layer : map_.layers) {
      const CachedLayer other = Opened(layer);
      TERRAFIX_ASSIGN_OR_RETURN(
          const auto seam, MeasureSeam(patch, other, RimCellsOfPatch(patch.info(), other.info())));
      if (!layer.record.is_displaced || !CanJoin(patch.record(), layer.record)) {
        neighbours.push_back({&layer.record, seam});
        continue;
      }
      for (const LayerOffset& onwards : map_.info.offsets) {
        if (seam && onwards.layer_id == layer.record.id)
          indirect.push_back(CarriedOn(*seam, onwards));
      }
    }
    for (const Seam& seam : indirect) {
      for (Neighbour& neighbour : neighbours) {
        if (neighbour.record->id == seam.offset.reference_id && neighbour.samples() < seam.samples)
          neighbour.seam = seam;
      }
    }
    return neighbours;
  }

  // Two datums in one layer would give fixes that are off, with a covariance that denies it.
  static const Neighbour* HostAmong(const std::vector<Neighbour>& neighbours,
                                    const LayerRecord& patch) {
    const Neighbour* host = nullptr;
    for (const Neighbour& neighbour : neighbours) {
      if (CanJoin(patch, *neighbour.record) &&
          (host == nullptr || neighbour.samples() > host->samples()))
        host = &neighbour;
    }
    if (host == nullptr) return nullptr;
    // One that only touches its host can still be measured against what lies beneath both.
    const bool is_off =
        host->seam ? host->is_off() : std::ranges::any_of(neighbours, &Neighbour::is_off);
    return is_off ? nullptr : host;
  }

  void Report(const Seam& seam, const LayerRecord& reference, bool has_joined) {
    LayerOffset& offset = map_.info.offsets.emplace_back(seam.offset);
    if (has_joined) offset.layer_id = offset.reference_id;
    if (offset.is_visible) {
      map_.info.notes.push_back(absl::StrFormat(
          "the patch is offset from the map around it: it sits %s %s. It is layer %d, and the "
          "sigmas cover the offset; if its CRS or vertical datum is wrong, map rollback undoes it",
          OffsetInWords(offset), LayerInWords(reference), offset.layer_id));
    } else if (!seam.is_same_ground) {
      map_.info.notes.push_back(
          absl::StrFormat("the rim of the patch does not show the ground that %s has there; if it "
                          "is misplaced, map rollback undoes it",
                          LayerInWords(reference)));
    }
  }

  absl::Status Join(StoredLayer& layer, const CachedLayer& patch, const Footprint& footprint) {
    TERRAFIX_ASSIGN_OR_RETURN(layer, Splice(Opened(layer), footprint, &patch, writer_));
    for (const std::string& datum : patch.record().file_datums) {
      if (std::ranges::count(layer.record.file_datums, datum) == 0)
        layer.record.file_datums.push_back(datum);
    }
    return absl::OkStatus();
  }

  absl::Status Cut(StoredLayer& layer, const CachedLayer& patch, const Footprint& footprint) {
    const bool is_finer = SpeaksBefore(LayerInfoOf(layer.record), patch.info());
    if (!footprint.bounds_m().intersects(FromAbove(layer.record.bounds_m)) ||
        layer.record.id > last_earlier_id_ || (is_finer && keeps_finer_))
      return absl::OkStatus();
    const uint64_t samples = layer.record.sample_count;
    TERRAFIX_ASSIGN_OR_RETURN(layer, Splice(Opened(layer), footprint, nullptr, writer_));
    if (is_finer && layer.record.sample_count < samples && !patch.record().is_from_live) {
      map_.info.notes.push_back(
          absl::StrFormat("the patch has replaced finer data of %s; to keep that, use map rollback "
                          "and patch again with --keep-finer",
                          LayerInWords(layer.record)));
    }
    return absl::OkStatus();
  }

  CachedLayer Opened(const StoredLayer& layer) const {
    return {layer, LayerInWords(layer.record), cache_};
  }

  MapContents map_;
  bool keeps_finer_;
  MapWriter& writer_;
  std::shared_ptr<TileCache> cache_ = NewScratchCache();
  uint32_t last_earlier_id_ = 0;
  uint32_t last_id_ = 0;
};

}  // namespace

absl::StatusOr<MapContents> ApplyPatch(MapContents map, MapContents patch, bool keeps_finer,
                                       MapWriter& writer) {
  map.info.frames.vertical_datum = patch.info.frames.vertical_datum;
  map.info.notes = std::move(patch.info.notes);
  std::erase_if(map.info.offsets,
                [](const LayerOffset& offset) { return offset.layer_id == offset.reference_id; });
  for (const StoredLayer& layer : patch.layers) {
    const double apart_m =
        FromAbove(map.info.bounds_m).exteriorDistance(FromAbove(layer.record.bounds_m));
    if (apart_m > kFarthestPatchM) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s: it lies %.0f km from the map %s, and a patch may lie %.0f km away at most; is its "
          "CRS right?",
          layer.record.files, apart_m / 1000, map.info.name, kFarthestPatchM / 1000));
    }
    if (apart_m > 2 * layer.record.grid.cell_m) {
      map.info.notes.push_back(absl::StrFormat(
          "%s lies %.0f m from the rest of the map, so its offset cannot be measured",
          layer.record.files, apart_m));
    }
  }
  Patching patching(std::move(map), keeps_finer, writer);
  // The coarsest first, so that a finer layer of the patch is not cut by it.
  std::ranges::reverse(patch.layers);
  for (StoredLayer& layer : patch.layers) TERRAFIX_RETURN_IF_ERROR(patching.Add(std::move(layer)));
  return std::move(patching).Finish();
}

}  // namespace terrafix
