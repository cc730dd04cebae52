#include "tools/simulation/random.h"

#include <cmath>
#include <numbers>

namespace terrafix {
namespace {

// The generator is SplitMix64, whose mixing step also serves to hash lattice points.
constexpr uint64_t kGoldenIncrement = 0x9e3779b97f4a7c15;

uint64_t Mix(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

double UnitInterval(uint64_t bits) { return static_cast<double>(bits >> 11) * 0x1p-53; }

}  // namespace

Random::Random(uint64_t seed) : state_(Mix(seed)) {}

uint64_t Random::Seed() {
  state_ += kGoldenIncrement;
  return Mix(state_);
}

double Random::Uniform(double low, double high) {
  return low + (high - low) * UnitInterval(Seed());
}

double Random::Heading() { return Uniform(-std::numbers::pi, std::numbers::pi); }

Eigen::Vector2d Random::Within(const Eigen::AlignedBox2d& area) {
  return {Uniform(area.min().x(), area.max().x()), Uniform(area.min().y(), area.max().y())};
}

double Random::Normal(double sigma) {
  const double radius = std::sqrt(Exponential(2));
  return sigma * radius * std::cos(Uniform(0, 2 * std::numbers::pi));
}

double Random::Exponential(double mean) { return -mean * std::log(1 - Uniform()); }

Random RandomAt(const Eigen::Vector3d& position_m, uint64_t seed) {
  for (const double along_m : position_m) {
    seed = Mix(seed + kGoldenIncrement) + static_cast<uint64_t>(std::llround(100 * along_m));
  }
  return Random(seed);
}

double SmoothNoise(const Eigen::Vector2d& position, uint64_t seed) {
  // Uniform values over a width of 1 keep a standard deviation of 0.214 once they are blended.
  constexpr double kBlendedSigma = 0.214;
  const Eigen::Array2d corner = position.array().floor();
  const Eigen::Array2d inside = position.array() - corner;
  const Eigen::Array2d weight = inside.square() * (3 - 2 * inside);
  const auto value = [&](int right, int up) {
    const uint64_t x = static_cast<int64_t>(corner.x()) + right;
    const uint64_t y = static_cast<int64_t>(corner.y()) + up;
    return UnitInterval(Mix(Mix(Mix(seed + kGoldenIncrement) + x) + y)) - 0.5;
  };
  return std::lerp(std::lerp(value(0, 0), value(1, 0), weight.x()),
                   std::lerp(value(0, 1), value(1, 1), weight.x()), weight.y()) /
         kBlendedSigma;
}

}  // namespace terrafix
