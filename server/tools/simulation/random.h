#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>

namespace terrafix {

// Seeded draws. Unlike the standard distributions, they are the same with every compiler.
class Random {
 public:
  explicit Random(uint64_t seed);

  double Uniform(double low = 0, double high = 1);
  double Normal(double sigma);
  double Exponential(double mean);
  bool Chance(double probability) { return Uniform() < probability; }
  double Heading();  // in radians
  Eigen::Vector2d Within(const Eigen::AlignedBox2d& area);
  // A seed for another generator.
  uint64_t Seed();

 private:
  uint64_t state_;
};

// The draws that belong to a place: the same whenever it is asked about, to the centimetre.
Random RandomAt(const Eigen::Vector3d& position_m, uint64_t seed);

// A smooth random field with features about one unit wide, and a standard deviation near 1.
double SmoothNoise(const Eigen::Vector2d& position, uint64_t seed);

}  // namespace terrafix
