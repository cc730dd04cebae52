#include "engine/map/layer.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace terrafix {
namespace {

using testing::NanSensitiveFloatEq;

// Four tiles meet at the origin, and the one at (0, 0) is missing.
class Viewing : public testing::Test {
 protected:
  Viewing() {
    ForEachCell(tiles_.box(), [&](int tile_x, int tile_y) {
      if (tile_x == 0 && tile_y == 0) return;
      Grid<float> tile(CellsOfRasterTile(tile_x, tile_y), 0);
      ForEachCell(tile.box(), [&](int x, int y) { tile(x, y) = ValueAt(x, y); });
      tiles_(tile_x, tile_y) = std::make_shared<Grid<float>>(std::move(tile));
    });
  }

  static float ValueAt(int x, int y) {
    return x >= 0 && y >= 0 ? kHole : static_cast<float>(1000 * x + y);
  }

  static constexpr CellBox kBox{-6, -5, 11, 12};
  Tiles<Grid<float>> tiles_{{-1, -1, 2, 2}, nullptr};
};

TEST_F(Viewing, GivesEachCellAcrossTilesAndNothingOutsideItsBox) {
  const RasterView<float> view(kBox, tiles_);
  const Grid<float> copy = view.Copy();
  ASSERT_EQ(copy.box(), kBox);
  ForEachCell(kBox.Grown(kRasterTileCells), [&](int x, int y) {
    const float expected = kBox.Contains(x, y) ? ValueAt(x, y) : kHole;
    EXPECT_THAT(view(x, y), NanSensitiveFloatEq(expected));
    EXPECT_THAT(copy.ValueOr(x, y, kHole), NanSensitiveFloatEq(expected));
  });
}

TEST_F(Viewing, GivesTheSameSquareWhereverBordersFall) {
  const RasterView<float> view(kBox, tiles_);
  ForEachCell({kBox.x, kBox.y, kBox.width - 3, kBox.height - 3}, [&](int x, int y) {
    const Eigen::Matrix4f square = view.Square<4>(x, y);
    ForEachCell({0, 0, 4, 4}, [&](int u, int v) {
      EXPECT_THAT(square(u, v), NanSensitiveFloatEq(ValueAt(x + u, y + v)));
    });
  });
}

TEST_F(Viewing, KeepsATileThatEveryoneElseHasLetGo) {
  const std::weak_ptr<const Grid<float>> tile = tiles_(-1, -1);
  const RasterView<float> view(kBox, std::exchange(tiles_, {}));
  EXPECT_EQ(tile.use_count(), 1);
  EXPECT_EQ(view(-2, -3), ValueAt(-2, -3));
}

TEST(LayerInfo, TakesNoNoiseBelowATenthOfItsResolution) {
  for (LayerInfo layer : {DescribeSurvey({.cell_m = 60}, {}), DescribeDem({.cell_m = 30}, {})}) {
    layer.stated_accuracy.noise_m = 0.5;
    EXPECT_DOUBLE_EQ(layer.noise_m(), 3);
    layer.stated_accuracy.noise_m = 4;
    EXPECT_EQ(layer.noise_m(), 4);
  }
}

}  // namespace
}  // namespace terrafix
