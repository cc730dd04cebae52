#include "tools/drawing/layout.h"

#include <algorithm>

namespace terrafix {
namespace {

double FittingSize(std::string_view text, double size, int width) {
  return size * std::min(1.0, width / Picture::TextWidth(text, size));
}

}  // namespace

Picture SideBySide(const Picture& left, const Picture& right) {
  Picture both(left.width() + kPanelGap + right.width(), std::max(left.height(), right.height()));
  both.Paste(left, 0, 0);
  both.Paste(right, left.width() + kPanelGap, 0);
  return both;
}

Picture Stacked(const Picture& top, const Picture& bottom) {
  Picture both(std::max(top.width(), bottom.width()), top.height() + kPanelGap + bottom.height());
  both.Paste(top, 0, 0);
  both.Paste(bottom, 0, top.height() + kPanelGap);
  return both;
}

Picture Captioned(const Picture& panel, std::string_view caption) {
  constexpr double kSize = 16;
  Picture page(panel.width(), kCaptionHeight + panel.height());
  page.Text({0, kSize * 0.75}, caption, FittingSize(caption, kSize, panel.width()), colors::kInk);
  page.Paste(panel, 0, kCaptionHeight);
  return page;
}

Picture Titled(const Picture& content, std::string_view title, std::string_view subtitle) {
  constexpr int kMargin = 24;
  constexpr double kTitleSize = 26;
  constexpr double kSubtitleSize = 16;
  constexpr int kContentTop = 96;
  Picture page(content.width() + 2 * kMargin, kContentTop + content.height() + kMargin);
  page.Text({kMargin, kMargin + kTitleSize / 2}, title,
            FittingSize(title, kTitleSize, content.width()), colors::kInk);
  page.Text({kMargin, kMargin + kTitleSize + kSubtitleSize * 1.2}, subtitle,
            FittingSize(subtitle, kSubtitleSize, content.width()), colors::kFaintInk);
  page.Paste(content, kMargin, kContentTop);
  return page;
}

}  // namespace terrafix
