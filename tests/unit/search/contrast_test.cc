#include "engine/search/contrast.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "engine/map/tiling.h"
#include "engine/search/correlation_kernel.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

cv::Mat1s ContrastByOpenCv(const cv::Mat1b& occupancy, int band, int factor) {
  cv::Mat1b shares = ((occupancy & BitOf(band)) > 0) & kMaxContrast;
  cv::resize(shares, shares, occupancy.size() / factor, 0, 0, cv::INTER_AREA);
  cv::Mat1b blurred;
  cv::GaussianBlur(shares, blurred, {3, 3}, 0.6);
  cv::Mat1b mean;
  cv::blur(shares, mean, factor == 1 ? cv::Size(21, 21) : cv::Size(11, 11));
  return cv::Mat1s(blurred) - cv::Mat1s(mean);
}

// The smaller box is narrower than the window, which then meets its mirror image twice.
TEST(Contrast, IsTheBlurredOccupancyLessItsLocalMean) {
  Random random(1);
  for (const CellBox& box : {CellBox{-7, 5, 22, 10}, CellBox{3, -40, 61, 47}}) {
    for (const int factor : {1, 2}) {
      Grid<uint8_t> occupancy(box.Refined(factor), 0);
      for (uint8_t& bits : occupancy.values()) bits = static_cast<uint8_t>(random.Uniform(1, 128));
      const cv::Mat1b bits(occupancy.box().height, occupancy.box().width,
                           occupancy.values().data());
      std::vector<int16_t> images = ContrastImages(occupancy, factor);
      for (int band = 0; band < kBandCount; ++band) {
        const cv::Mat1s image(box.height, box.width, &images.at(band * box.area()));
        EXPECT_EQ(cv::norm(image, ContrastByOpenCv(bits, band, factor), cv::NORM_INF), 0)
            << "band " << band << ", factor " << factor;
      }
    }
  }
}

// Were the unknown taken for empty, the map's rim would stand out from it.
TEST(Contrast, IsZeroWhereTheMapEndsAndAlongItsEdge) {
  Grid<uint8_t> occupancy({0, 0, 60, 40}, 0);
  ForEachCell({0, 0, 30, 40}, [&](int x, int y) { occupancy(x, y) = BitOf(3); });
  for (const int factor : {1, 2}) {
    const std::vector<int16_t> images = ContrastImages(occupancy, factor);
    EXPECT_EQ(std::ranges::count(images, 0), images.size());
  }
}

}  // namespace
}  // namespace terrafix
