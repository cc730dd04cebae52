#include "tools/drawing/picture.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <string>

#include "tools/drawing/layout.h"

namespace terrafix {
namespace {

TEST(Picture, PanelsKeepTheirPlaces) {
  const Picture page =
      SideBySide(Picture(10, 50, colors::kRed),
                 Stacked(Picture(20, 10, colors::kBlue), Picture(20, 10, colors::kOrange)));
  EXPECT_EQ(page.width(), 30 + kPanelGap);
  EXPECT_EQ(page.height(), 50);
  EXPECT_EQ(page.ColorAt({5, 45}), colors::kRed);
  EXPECT_EQ(page.ColorAt({15 + kPanelGap, 5}), colors::kBlue);
  EXPECT_EQ(page.ColorAt({15 + kPanelGap, 15 + kPanelGap}), colors::kOrange);
}

TEST(Picture, AnInsetIsClippedAtTheEdge) {
  Picture page(20, 20);
  page.Paste(Picture(20, 20, colors::kRed), 10, -10);
  EXPECT_EQ(page.ColorAt({15, 5}), colors::kRed);
  EXPECT_EQ(page.ColorAt({15, 15}), colors::kPaper);
}

TEST(Picture, BytesOutsideTheFontAreSpelledOut) {
  EXPECT_EQ(Picture::TextWidth("a\xff\n", 14), Picture::TextWidth("a\\xff\\x0a", 14));
}

TEST(Picture, SavesAPngOrSaysWhyNot) {
  const std::filesystem::path path =
      testing::TempDir() + "terrafix-drawing-" + std::to_string(getpid()) + ".png";
  const Picture page = Titled(Captioned(Picture(60, 40), ""), "Title", "");
  ASSERT_TRUE(page.SavePng(path).ok());
  std::string signature;
  std::ifstream(path) >> signature;
  EXPECT_EQ(signature, "\x89PNG");
  EXPECT_FALSE(page.SavePng(path / "below-a-file.png").ok());
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace terrafix
