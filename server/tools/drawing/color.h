#pragma once

#include <cstdint>

namespace terrafix {

struct Color {
  uint8_t red = 0;
  uint8_t green = 0;
  uint8_t blue = 0;

  bool operator==(const Color&) const = default;
};

namespace colors {

inline constexpr Color kPaper{255, 255, 255};
inline constexpr Color kInk{33, 37, 41};
inline constexpr Color kFaintInk{108, 117, 125};
inline constexpr Color kBlank{244, 245, 247};  // where a map has no data

// Marks, which stay apart for colour-blind readers too.
inline constexpr Color kBlue{0, 92, 185};
inline constexpr Color kOrange{240, 130, 0};
inline constexpr Color kRed{200, 30, 70};
inline constexpr Color kGreen{0, 150, 110};
inline constexpr Color kPurple{90, 20, 110};

}  // namespace colors
}  // namespace terrafix
