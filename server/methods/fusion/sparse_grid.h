#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <memory>
#include <utility>

#include "engine/geometry/grid.h"

namespace terrafix {

// An endless grid whose memory follows the cells that are used.
template <typename T>
class SparseGrid {
 public:
  static constexpr int kShift = 4;
  static constexpr int kSide = 1 << kShift;
  using Key = std::pair<int, int>;
  using Tile = std::array<T, size_t{kSide} * kSide>;

  static Key KeyOf(int x, int y) { return {x >> kShift, y >> kShift}; }
  static CellBox CellsOfTile(const Key& key) {
    return CellBox{key.first, key.second, 1, 1}.Refined(kSide);
  }
  static size_t IndexInTile(int x, int y) { return (y & (kSide - 1)) * kSide + (x & (kSide - 1)); }

  T& operator()(int x, int y) {
    if (const Key key = KeyOf(x, y); last_tile_ == nullptr || key != last_key_) {
      std::unique_ptr<Tile>& tile = tiles_[key];
      if (tile == nullptr) tile = std::make_unique<Tile>();
      last_key_ = key;
      last_tile_ = tile.get();
    }
    return (*last_tile_)[IndexInTile(x, y)];
  }

  // Calls visit(key, tile) for each tile that touches the box.
  template <typename Visit>
  void ForEachTileIn(const CellBox& box, const Visit& visit) const {
    const CellBox keys = box.Coarsened(kSide);
    if (keys.area() > tiles_.size()) {
      for (const auto& [key, tile] : tiles_) {
        if (keys.Contains(key.first, key.second)) visit(key, *tile);
      }
      return;
    }
    ForEachCell(keys, [&](int x, int y) {
      if (const auto found = tiles_.find({x, y}); found != tiles_.end())
        visit(found->first, *found->second);
    });
  }

  void EraseTilesIn(const CellBox& box) {
    ForEachCell(box.Coarsened(kSide), [&](int x, int y) { tiles_.erase({x, y}); });
    last_tile_ = nullptr;
  }

  size_t bytes() const { return tiles_.size() * sizeof(Tile); }

 private:
  absl::flat_hash_map<Key, std::unique_ptr<Tile>> tiles_;
  Key last_key_;
  Tile* last_tile_ = nullptr;
};

}  // namespace terrafix
