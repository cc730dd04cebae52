#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace terrafix {

// The inner loops of the search. A scan fills few of the cells around it, so sliding those over the
// map in vector registers is quicker than an FFT, and its cost follows the area searched.

// A kernel works on whole blocks, so the sides of its output must be multiples of a block's.
struct ScoreBlock {
  int width;
  int height;
};
inline constexpr ScoreBlock kSumBlock = {32, 4};
inline constexpr ScoreBlock kReliefBlock = {8, 2};

// Rows of `width` scores, and the distance between rows of the map that they are taken over.
struct ScoreImage {
  float* scores;
  int width;
  int height;
  int map_stride;
};

// score(x, y) = the sum of images[y * map_stride + x + offset] - zero over the offsets.
void SumAtOffsets(const uint8_t* images, uint8_t zero, std::span<const int32_t> offsets,
                  const ScoreImage& out);

// A point of a scan: where it falls in the map, and its position from the body.
struct ReliefSample {
  int32_t offset;
  float x_m;
  float y_m;
  float z_m;
};

struct ReliefCosts {
  // What a squared slope of the fitted plane costs.
  float tilt_m2;
  // What a sample over a hole costs.
  float hole_m2;
};

// score(x, y) = the mean squared difference between the samples and the heights (NaN for a hole)
// around heights[y * map_stride + x], once the best-fitting plane is taken off.
void CompareRelief(const float* heights_m, std::span<const ReliefSample> samples, ReliefCosts costs,
                   const ScoreImage& out);

}  // namespace terrafix
