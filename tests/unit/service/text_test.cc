#include "station/telemetry/text.h"

#include <gmock/gmock.h>

#include <string>

#include "station/telemetry/log.h"

namespace terrafix {
namespace {

TEST(Text, KeepsUtf8AndReplacesTheRest) {
  EXPECT_EQ(ValidUtf8("Zürich \"<b>\"\n"), "Zürich \"<b>\"\n");
  EXPECT_EQ(ValidUtf8("a\xffz"), "a\uFFFDz");
}

TEST(Text, CutsALongMessageEvenInsideACharacter) {
  std::string text = "x";
  for (int i = 0; i < 10'000; ++i) text += "ü";
  const std::string cut = WireText(text);
  EXPECT_LT(cut.size(), 1000);
  EXPECT_EQ(ValidUtf8(cut), cut);
}

TEST(Log, WritesOneLineOfJsonWhateverTheText) {
  SetLogLevel(LogLevel::kInfo);
  testing::internal::CaptureStderr();
  Log(LogLevel::kDebug, "hidden");
  Log(LogLevel::kWarning, "seen", {{"name", "a\"\n{}\xff"}, {"count", 3.0}});
  const std::string written = testing::internal::GetCapturedStderr();
  EXPECT_THAT(written, testing::StartsWith(R"({"time":"2)"));
  EXPECT_EQ(written.substr(written.find("Z\",") + 3),
            R"("level":"warning","message":"seen","name":"a\"\n{})"
            "\uFFFD\",\"count\":3}\n");
}

}  // namespace
}  // namespace terrafix
