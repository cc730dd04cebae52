#include "terrafix/text.h"

#include <gtest/gtest.h>

namespace terrafix::client {
namespace {

TEST(Printable, LeavesOrdinaryTextAlone) {
  EXPECT_EQ(Printable("a\\b \"é\" 地図 🛰"), "a\\b \"é\" 地図 🛰");
}

TEST(Printable, EscapesWhatSteersATerminal) {
  EXPECT_EQ(Printable("\x1b[2J\n\x7f"), R"(\x1b[2J\x0a\x7f)");
  EXPECT_EQ(Printable("\xc2\x9b"), R"(\xc2\x9b)");
}

TEST(Printable, EscapesWhatIsNotUtf8) {
  EXPECT_EQ(Printable("caf\xe9!"), R"(caf\xe9!)");
  EXPECT_EQ(Printable("\xe5\x9c"), R"(\xe5\x9c)");                  // cut short
  EXPECT_EQ(Printable("\xc0\xaf"), R"(\xc0\xaf)");                  // overlong
  EXPECT_EQ(Printable("\xed\xa0\x80"), R"(\xed\xa0\x80)");          // a surrogate
  EXPECT_EQ(Printable("\xf4\x90\x80\x80"), R"(\xf4\x90\x80\x80)");  // past the last character
}

}  // namespace
}  // namespace terrafix::client
