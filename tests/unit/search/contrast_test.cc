#include "engine/map/contrast.h"

#include <gtest/gtest.h>

#include <map>
#include <opencv2/imgproc.hpp>

#include "engine/map/tiling.h"
#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

cv::Mat1s ContrastByOpenCv(const cv::Mat1b& occupancy, int band, int factor) {
  cv::Mat1b shares = ((occupancy & BitOf(band)) > 0) & kMaxContrast;
  cv::resize(shares, shares, occupancy.size() / factor, 0, 0, cv::INTER_AREA);
  cv::Mat1b blurred;
  cv::GaussianBlur(shares, blurred, {3, 3}, 0.6);
  cv::Mat1b mean;
  const int window = std::map{std::pair{1, 21}, {2, 11}, {4, 5}}.at(factor);
  cv::blur(shares, mean, {window, window});
  return cv::Mat1s(blurred) - cv::Mat1s(mean);
}

TEST(Contrast, IsTheBlurredOccupancyLessItsLocalMean) {
  Random random(1);
  const CellBox cells{3, -40, 61, 47};
  for (const int factor : {1, 2, 4}) {
    Grid<uint8_t> occupancy(OccupancyNeededFor(cells, factor), 0);
    for (uint8_t& bits : occupancy.values()) bits = static_cast<uint8_t>(random.Uniform(1, 128));
    const cv::Mat1b bits(occupancy.box().height, occupancy.box().width, occupancy.values().data());
    const int margin = cells.x - occupancy.box().x / factor;
    Contrast images = ContrastOf(occupancy, cells, factor);
    for (int band = 0; band < kBandCount; ++band) {
      const cv::Mat1s image = cv::Mat1b(cells.height, cells.width, images[band].values().data());
      const cv::Mat1s expected =
          ContrastByOpenCv(bits, band, factor)(cv::Rect(margin, margin, cells.width, cells.height));
      // At the widest cell, OpenCV rounds a share of one half the other way.
      EXPECT_LE(cv::norm(image - kNoContrast, expected, cv::NORM_INF), factor == 4 ? 1 : 0)
          << "band " << band << ", factor " << factor;
    }
  }
}

// Were the unknown taken for empty, the map's rim would stand out from it.
TEST(Contrast, IsZeroWhereTheMapEndsAndAlongItsEdge) {
  const CellBox cells{-15, -10, 30, 20};
  for (const int factor : {1, 2, 4}) {
    Grid<uint8_t> occupancy(OccupancyNeededFor(cells, factor), 0);
    ForEachCell(occupancy.box(), [&](int x, int y) { occupancy(x, y) = x < 0 ? BitOf(3) : 0; });
    for (const Grid<uint8_t>& image : ContrastOf(occupancy, cells, factor))
      EXPECT_EQ(std::ranges::count(image.values(), kNoContrast), cells.area());
  }
}

TEST(Contrast, IsKeptInTheCacheUntilAPatchChangesWhatItIsMadeOf) {
  World world(FlatTerrain(100));
  world.Add(Building{.centre_m = {-20, -20}});
  const TemporaryStore store;
  const MapPointer before = store.AddSurvey(world);
  world.Add(Building{.centre_m = {20, 20}});
  const MapPointer after = store.PatchSurvey(
      world, {.area_m = Eigen::AlignedBox2d(Eigen::Vector2d(0, 0), Eigen::Vector2d(40, 40))});

  for (const int factor : {1, 2, 4}) {
    const Eigen::Vector2i cell = before->layer().info().grid.CellAt({20, 20});
    const CellBox tile = CellBox{cell.x(), cell.y(), 1, 1}.Coarsened(factor * kRasterTileCells);
    std::vector<std::shared_ptr<const Contrast>> kept;
    for (const MapPointer& map : {before, after}) {
      kept.push_back(Must(map->layer().ContrastTile(tile.x, tile.y, factor)));
      EXPECT_EQ(kept.back(), Must(map->layer().ContrastTile(tile.x, tile.y, factor)));
      const auto afresh = Must(map->layer().Layer::ContrastTile(tile.x, tile.y, factor));
      EXPECT_TRUE(std::ranges::equal((*kept.back())[0].values(), (*afresh)[0].values()));
    }
    EXPECT_FALSE(std::ranges::equal((*kept[0])[0].values(), (*kept[1])[0].values()));
  }
}

}  // namespace
}  // namespace terrafix
