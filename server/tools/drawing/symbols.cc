#include "tools/drawing/symbols.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

namespace terrafix {
namespace {

using Outline = std::vector<Eigen::Vector2d>;

constexpr double kInset = 10;
constexpr double kNoteSize = 14;
constexpr double kNoteHeight = 22;
constexpr double kPlateOpacity = 0.88;

Outline Rectangle(double left, double top, double width, double height) {
  const double right = left + width;
  const double bottom = top + height;
  return {{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}};
}

void DrawSample(Picture& picture, const LegendEntry& entry, const Eigen::Vector2d& centre) {
  const Eigen::Vector2d reach(10, 0);
  switch (entry.symbol) {
    case Symbol::kLine:
      return DrawLineSymbol(picture, Outline{centre - reach, centre + reach}, entry.color);
    case Symbol::kDot:
      return DrawDotSymbol(picture, centre, entry.color);
    case Symbol::kEllipse:
      return DrawEllipseSymbol(picture, centre, Eigen::Vector2d(10, 6).asDiagonal(), entry.color);
    case Symbol::kArrow:
      return DrawArrowSymbol(picture, centre, 0, entry.color);
  }
}

// The top left of a plate of this size. The bottom left corner belongs to the scale bar.
Eigen::Vector2d FreestCorner(const Picture& picture, const Eigen::Vector2d& size,
                             std::span<const Eigen::Vector2d> marks) {
  const double right = picture.width() - kInset - size.x();
  const double bottom = picture.height() - kInset - size.y();
  const Outline corners = {{kInset, kInset}, {right, kInset}, {right, bottom}};
  return *std::ranges::min_element(corners, {}, [&](const Eigen::Vector2d& corner) {
    const Eigen::AlignedBox2d plate(corner, corner + size);
    return std::ranges::count_if(
        marks, [&](const Eigen::Vector2d& mark) { return plate.exteriorDistance(mark) < kInset; });
  });
}

// The largest of 1, 2, 5, 10, 20 and so on that is within the limit.
double RoundLength(double limit_m) {
  const double decade_m = std::pow(10, std::floor(std::log10(limit_m)));
  for (const double factor : {5, 2}) {
    if (factor * decade_m <= limit_m) return factor * decade_m;
  }
  return decade_m;
}

std::string LengthText(double length_m) {
  if (length_m < 1) return absl::StrCat(length_m * 100, " cm");
  return length_m < 1000 ? absl::StrCat(length_m, " m") : absl::StrCat(length_m / 1000, " km");
}

}  // namespace

void DrawLineSymbol(Picture& picture, std::span<const Eigen::Vector2d> line, Color color) {
  picture.Stroke(line, colors::kPaper, 4);
  picture.Stroke(line, color, 1.5);
}

void DrawDotSymbol(Picture& picture, const Eigen::Vector2d& centre, Color color) {
  picture.Disc(centre, 4.5, colors::kPaper);
  picture.Disc(centre, 3.5, color);
}

void DrawArrowSymbol(Picture& picture, const Eigen::Vector2d& centre, double yaw_rad, Color color) {
  Outline arrow = {{9, 0}, {-6, 6}, {-3, 0}, {-6, -6}, {9, 0}};
  for (Eigen::Vector2d& corner : arrow) corner = centre + Eigen::Rotation2Dd(-yaw_rad) * corner;
  picture.Stroke(arrow, colors::kPaper, 2.5);
  picture.Fill(arrow, color);
}

void DrawEllipseSymbol(Picture& picture, const Eigen::Vector2d& centre, const Eigen::Matrix2d& axes,
                       Color color) {
  constexpr int kCorners = 96;
  constexpr double kOpacity = 0.16;
  Outline ellipse;
  for (int corner = 0; corner <= kCorners; ++corner) {
    const double angle = 2 * std::numbers::pi * corner / kCorners;
    ellipse.emplace_back(centre + axes * Eigen::Vector2d(std::cos(angle), std::sin(angle)));
  }
  picture.Fill(ellipse, color, kOpacity);
  picture.Stroke(ellipse, color, 1.2);
}

void DrawLegend(Picture& picture, const std::vector<LegendEntry>& legend,
                std::span<const Eigen::Vector2d> marks) {
  constexpr double kSampleWidth = 40;
  if (legend.empty()) return;
  double text_width = 0;
  for (const LegendEntry& entry : legend) {
    text_width = std::max(text_width, Picture::TextWidth(entry.text, kNoteSize));
  }
  const double height = kNoteHeight * static_cast<double>(legend.size()) + kInset;
  const double width = kSampleWidth + text_width + kInset;
  const Eigen::Vector2d corner = FreestCorner(picture, {width, height}, marks);
  picture.Fill(Rectangle(corner.x(), corner.y(), width, height), colors::kPaper, kPlateOpacity);
  double y = corner.y() + (kInset + kNoteHeight) / 2;
  for (const LegendEntry& entry : legend) {
    DrawSample(picture, entry, {corner.x() + kSampleWidth / 2, y});
    picture.Text({corner.x() + kSampleWidth, y}, entry.text, kNoteSize, colors::kInk);
    y += kNoteHeight;
  }
}

void DrawScaleBar(Picture& picture, double pixel_m) {
  constexpr double kTick = 4;
  const double length_m = RoundLength(pixel_m * picture.width() / 4);
  const std::string text = LengthText(length_m);
  const double left = 2 * kInset;
  const double right = left + length_m / pixel_m;
  const double y = picture.height() - kInset - kNoteHeight / 2;
  const double width = right + Picture::TextWidth(text, kNoteSize) + kInset;
  picture.Fill(Rectangle(kInset, y - kNoteHeight / 2, width, kNoteHeight), colors::kPaper,
               kPlateOpacity);
  picture.Stroke(
      Outline{{left, y - kTick}, {left, y + kTick}, {right, y + kTick}, {right, y - kTick}},
      colors::kInk, 1.2);
  picture.Text({right + kInset, y}, text, kNoteSize, colors::kInk);
}

void DrawFrame(Picture& picture) {
  picture.Stroke(Rectangle(0, 0, picture.width(), picture.height()), colors::kFaintInk, 1.5);
}

}  // namespace terrafix
