#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "geodata/layers/cached_layer.h"

namespace terrafix {

// How two layers meet. See docs/layers.md.
struct Seam {
  LayerOffset offset;
  size_t samples = 0;
  bool is_same_ground = true;  // once the offset is taken out
  double sigma_xy_m = 0;       // of the offset between two good layers
  double sigma_z_m = 0;
};

inline constexpr int kWidestRimCells = 12;

// Measured along the rim of what they share, since that is where a vehicle crosses, and a patch's
// middle is expected to differ. Nothing if they share too little.
absl::StatusOr<std::optional<Seam>> MeasureSeam(const CachedLayer& layer,
                                                const CachedLayer& reference,
                                                int rim_cells = kWidestRimCells);

// A patch may be cut close around what has changed, so its rim is only its outer part.
int RimCellsOfPatch(const LayerInfo& patch, const LayerInfo& reference);

// Adds the offset of the seam's reference from a third layer.
Seam CarriedOn(Seam seam, const LayerOffset& onwards);

// Widens the sigmas of the less accurate of the two, or else of `layer`, until they cover the
// offset.
void CoverOffset(const LayerOffset& offset, LayerRecord& layer, LayerRecord& reference);

// Such as "1.20 m beside and 0.50 m above".
std::string OffsetInWords(const LayerOffset& offset);
// Such as "layer 2 (region.tif)".
std::string LayerInWords(const LayerRecord& record);

// Measures, covers and notes the offsets between the layers of a new map. A DEM that does not show
// the ground of a survey on it is dropped with a note, and two such DEMs are refused.
absl::Status MeasureSeams(MapContents& contents);

// Forgets the offsets of layers that the map no longer has.
void DropLooseOffsets(MapContents& contents);

// A cache for work on layers that are not in a store yet.
std::shared_ptr<TileCache> NewScratchCache();

}  // namespace terrafix
