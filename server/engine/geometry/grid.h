#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace terrafix {

// Marks a cell without a height.
inline constexpr float kHole = std::numeric_limits<float>::quiet_NaN();

constexpr int FloorDivide(int value, int divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

// Without SSE4, std::floor is slow. The value must be within an int's range.
constexpr int FloorToInt(float value) {
  const auto truncated = static_cast<int>(value);
  return truncated - static_cast<int>(static_cast<float>(truncated) > value);
}

// The cells from (x, y) up to, but without, (x + width, y + height).
struct CellBox {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;

  int end_x() const { return x + width; }
  int end_y() const { return y + height; }
  bool empty() const { return width <= 0 || height <= 0; }
  size_t area() const { return empty() ? 0 : static_cast<size_t>(width) * height; }
  bool Contains(int cell_x, int cell_y) const {
    return cell_x >= x && cell_x < end_x() && cell_y >= y && cell_y < end_y();
  }
  CellBox Grown(int margin) const {
    return {x - margin, y - margin, width + 2 * margin, height + 2 * margin};
  }
  CellBox Intersection(const CellBox& other) const {
    const int low_x = std::max(x, other.x);
    const int low_y = std::max(y, other.y);
    return {low_x, low_y, std::max(0, std::min(end_x(), other.end_x()) - low_x),
            std::max(0, std::min(end_y(), other.end_y()) - low_y)};
  }
  // The cells that cover this box in a grid whose cells are `factor` times as wide.
  CellBox Coarsened(int factor) const {
    if (empty()) return {};
    const int low_x = FloorDivide(x, factor);
    const int low_y = FloorDivide(y, factor);
    return {low_x, low_y, FloorDivide(end_x() - 1, factor) + 1 - low_x,
            FloorDivide(end_y() - 1, factor) + 1 - low_y};
  }
  CellBox Refined(int factor) const {
    return {x * factor, y * factor, width * factor, height * factor};
  }
  bool operator==(const CellBox&) const = default;
};

// A window of a larger grid, addressed by that grid's cells. Rows run from low y to high y.
template <typename T>
class Grid {  // NOLINTBEGIN(performance-unnecessary-value-param): a cell is small or empty.
 public:
  Grid() = default;
  Grid(const CellBox& box, T fill) : box_(box), values_(box.area(), fill) {}

  const CellBox& box() const { return box_; }
  std::span<T> values() { return values_; }
  std::span<const T> values() const { return values_; }

  T& operator()(int x, int y) { return values_[IndexOf(x, y)]; }
  const T& operator()(int x, int y) const { return values_[IndexOf(x, y)]; }
  T ValueOr(int x, int y, T outside) const { return box_.Contains(x, y) ? (*this)(x, y) : outside; }

  // Copies the cells that both grids have.
  void Paste(const Grid& from) {
    const CellBox shared = box_.Intersection(from.box_);
    if (shared.empty()) return;
    for (int y = shared.y; y < shared.end_y(); ++y) {
      std::copy_n(&from(shared.x, y), shared.width, &(*this)(shared.x, y));
    }
  }

 private:
  size_t IndexOf(int x, int y) const {
    return static_cast<size_t>(y - box_.y) * box_.width + (x - box_.x);
  }

  CellBox box_;
  std::vector<T> values_;
};  // NOLINTEND(performance-unnecessary-value-param)

// Calls visit(x, y) for each cell, row by row.
template <typename Visit>
void ForEachCell(const CellBox& box, Visit&& visit) {
  for (int y = box.y; y < box.end_y(); ++y) {
    for (int x = box.x; x < box.end_x(); ++x) visit(x, y);
  }
}

// Places a grid of square cells in a frame: cell (0, 0) has its low corner at the origin.
struct GridFrame {
  Eigen::Vector2d origin_m = Eigen::Vector2d::Zero();
  double cell_m = 1;

  Eigen::Vector2d CentreOf(int x, int y) const {
    return origin_m + cell_m * Eigen::Vector2d(x + 0.5, y + 0.5);
  }
  // Positions absurdly far away are clamped, so that sums of cells stay within an int.
  Eigen::Vector2i CellAt(const Eigen::Vector2d& position_m) const {
    constexpr double kFarthestCell = 1 << 28;
    return ((position_m - origin_m) / cell_m)
        .array()
        .floor()
        .min(kFarthestCell)
        .max(-kFarthestCell)
        .cast<int>();
  }
  CellBox CellsOver(const Eigen::AlignedBox2d& area_m) const {
    const Eigen::Vector2i low = CellAt(area_m.min());
    const Eigen::Vector2i high = CellAt(area_m.max());
    return {low.x(), low.y(), high.x() + 1 - low.x(), high.y() + 1 - low.y()};
  }
  Eigen::AlignedBox2d AreaOf(const CellBox& box) const {
    return {origin_m + cell_m * Eigen::Vector2d(box.x, box.y),
            origin_m + cell_m * Eigen::Vector2d(box.end_x(), box.end_y())};
  }
};

inline Eigen::AlignedBox2d FromAbove(const Eigen::AlignedBox3d& bounds_m) {
  return {bounds_m.min().head<2>(), bounds_m.max().head<2>()};
}

// Heights in metres at the centres of the cells, or kHole.
struct HeightGrid {
  GridFrame frame;
  Grid<float> heights_m;
};

}  // namespace terrafix
