#include "engine/geometry/grid.h"

#include <gtest/gtest.h>

#include <cmath>

#include "tools/simulation/random.h"

namespace terrafix {
namespace {

constexpr int kBoxDraws = 100;
constexpr CellBox kAllBoxes{-12, -12, 36, 36};

CellBox RandomBox(Random& random) {
  const auto draw = [&](int low) { return static_cast<int>(random.Uniform(low, 12)); };
  return {draw(-12), draw(-12), draw(0), draw(0)};
}

TEST(Grid, FloorDivideRoundsDown) {
  for (int value = -20; value <= 20; ++value) {
    EXPECT_EQ(FloorDivide(value, 7), std::floor(value / 7.0));
  }
}

TEST(Grid, AnIntersectionHoldsTheCellsOfBothBoxes) {
  Random random(1);
  for (int i = 0; i < kBoxDraws; ++i) {
    const CellBox a = RandomBox(random);
    const CellBox b = RandomBox(random);
    ForEachCell(kAllBoxes, [&](int x, int y) {
      EXPECT_EQ(a.Intersection(b).Contains(x, y), a.Contains(x, y) && b.Contains(x, y));
    });
  }
}

TEST(Grid, ACoarseCellIsInTheCoarsenedBoxIfItTouchesTheBox) {
  Random random(2);
  for (int i = 0; i < kBoxDraws; ++i) {
    const CellBox box = RandomBox(random);
    const int factor = 1 + i % 5;
    ForEachCell(kAllBoxes, [&](int x, int y) {
      const bool touches = !CellBox{x, y, 1, 1}.Refined(factor).Intersection(box).empty();
      EXPECT_EQ(box.Coarsened(factor).Contains(x, y), touches);
    });
  }
}

TEST(Grid, PastingCopiesOnlyTheSharedCells) {
  Random random(3);
  for (int i = 0; i < kBoxDraws; ++i) {
    Grid<int> from(RandomBox(random), 0);
    ForEachCell(from.box(), [&](int x, int y) { from(x, y) = 100 * x + y; });
    Grid<int> into(RandomBox(random), 9999);
    into.Paste(from);
    ForEachCell(into.box(), [&](int x, int y) { EXPECT_EQ(into(x, y), from.ValueOr(x, y, 9999)); });
  }
}

TEST(Grid, AFrameFindsEachCellByItsCentre) {
  const GridFrame frame{{680'000.25, 5'300'000.5}, 0.3};
  ForEachCell({-3, -3, 6, 6}, [&](int x, int y) {
    EXPECT_EQ(frame.CellAt(frame.CentreOf(x, y)), Eigen::Vector2i(x, y));
    EXPECT_TRUE(frame.AreaOf({x, y, 1, 1}).contains(frame.CentreOf(x, y)));
  });
}

TEST(Grid, AnAbsurdAreaDoesNotOverflow) {
  const CellBox cells =
      GridFrame().CellsOver({Eigen::Vector2d::Constant(-1e300), Eigen::Vector2d::Constant(1e300)});
  EXPECT_EQ(cells.Grown(1000).Intersection(kAllBoxes), kAllBoxes);
}

}  // namespace
}  // namespace terrafix
