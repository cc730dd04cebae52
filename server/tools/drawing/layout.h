#pragma once

#include <string_view>

#include "tools/drawing/picture.h"

namespace terrafix {

// The space between panels, and the height that a caption adds, in pixels.
inline constexpr int kPanelGap = 16;
inline constexpr int kCaptionHeight = 28;

Picture SideBySide(const Picture& left, const Picture& right);
Picture Stacked(const Picture& top, const Picture& bottom);

// Text that is too long for its picture is set smaller.
Picture Captioned(const Picture& panel, std::string_view caption);
// Also adds a margin, which finishes a page.
Picture Titled(const Picture& content, std::string_view title, std::string_view subtitle);

}  // namespace terrafix
