#pragma once

#include <absl/status/status.h>

#include <Eigen/Core>
#include <filesystem>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "tools/drawing/color.h"

namespace terrafix {

// An antialiased image. Positions are in pixels from the top left corner, with y down. Whatever
// lies outside is clipped, and a shape with a NaN in it is left out.
class Picture {
 public:
  Picture(int width, int height, Color background = colors::kPaper);

  int width() const { return width_; }
  int height() const { return height_; }
  Color ColorAt(const Eigen::Vector2d& position) const;

  void Paint(const std::function<Color(const Eigen::Vector2d&)>& color_at);
  void Stroke(std::span<const Eigen::Vector2d> line, Color color, double thickness);
  void Fill(std::span<const Eigen::Vector2d> polygon, Color color, double opacity = 1);
  void Disc(const Eigen::Vector2d& centre, double radius, Color color);

  // The anchor is at the left, halfway up a capital letter. The font has ASCII only, so any other
  // byte is shown as \xNN.
  void Text(const Eigen::Vector2d& anchor, std::string_view text, double size, Color color,
            bool with_halo = false);
  static double TextWidth(std::string_view text, double size);

  // For panels and insets.
  void Paste(const Picture& other, int left, int top);

  absl::Status SavePng(const std::filesystem::path& path) const;

 private:
  int width_;
  int height_;
  std::vector<Color> samples_;  // several for each pixel, row by row
};

}  // namespace terrafix
