#include "engine/wiring/stream_clock.h"

#include <gmock/gmock.h>

#include "unit/wiring/wired_drive.h"

namespace terrafix {
namespace {

// Sends 12 stamps, and returns how many of the gaps between them were not taken as `gap_s`.
int MistakenGaps(StreamClock& clock, double first, double gap, double sweep_s, double gap_s) {
  int mistaken = 0;
  double last_s = clock.Take(first, sweep_s);
  for (int i = 1; i < 12; ++i) {
    const double peeked_s = clock.Peek(first + i * gap),
                 now_s = clock.Take(first + i * gap, sweep_s);
    EXPECT_EQ(peeked_s, now_s);
    EXPECT_GT(now_s, last_s);
    mistaken += std::abs(now_s - last_s - gap_s) > 1e-3;
    last_s = now_s;
  }
  return mistaken;
}

TEST(StreamClock, TellsDatesAtOnce) {
  for (const auto& [per_second, name] : {std::pair{1e3, "milli"}, {1e6, "micro"}, {1e9, "nano"}}) {
    for (const double gap_s : {0.1, 100.0, 1800.0}) {
      StreamClock clock;
      EXPECT_NEAR(clock.Peek(kStartS * per_second), kStartS, 1e-6);
      EXPECT_EQ(MistakenGaps(clock, kStartS * per_second, gap_s * per_second, 0.1, gap_s), 0);
      EXPECT_THAT(WarningOf(clock, WarningCode::kStamps), testing::HasSubstr(name));
    }
  }
}

TEST(StreamClock, TellsCountsSinceBootFromTheFirstGap) {
  for (const double per_second : {1e6, 1e9}) {
    for (const double up_s : {0.0, 50.0, 999.5, 1800.0, 86400.0}) {
      for (const double sweep_s : {0.0, 0.1}) {
        StreamClock clock;
        // Half an hour in microseconds is also a date in seconds, which takes a second gap.
        EXPECT_EQ(MistakenGaps(clock, up_s * per_second, 0.1 * per_second, sweep_s, 0.1),
                  up_s * per_second == 1.8e9)
            << up_s;
        EXPECT_THAT(WarningOf(clock), testing::HasSubstr(per_second == 1e6 ? "micro" : "nano"));
      }
    }
  }
}

TEST(StreamClock, TellsMillisecondsFromSeveralGapsAndCanTakeThatBack) {
  StreamClock clock;
  EXPECT_EQ(MistakenGaps(clock, 52345, 100, 0.099, 0.1), 4);
  EXPECT_THAT(WarningOf(clock), testing::HasSubstr("milli"));
  EXPECT_LE(MistakenGaps(clock, 53500, 0.1, 0.099, 0.1), 1);
  EXPECT_EQ(WarningOf(clock), "");
}

TEST(StreamClock, LeavesARoversSecondsAlone) {
  struct Rover {
    double first_s, gap_s, sweep_s;
  };
  for (const Rover& rover : {Rover{0, 100, 0},
                             {0, 1800, 0},
                             {0, 1800, 0.1},
                             {kStartS, 100, 0.1},
                             {12.34, 100, 0.1},
                             {kStartS + 0.5, 88775, 0.1}}) {
    StreamClock clock;
    EXPECT_EQ(MistakenGaps(clock, rover.first_s, rover.gap_s, rover.sweep_s, rover.gap_s), 0);
    EXPECT_EQ(WarningOf(clock), "");
  }
}

TEST(StreamClock, PassesANewClockThroughAndNamesOnlyLastingDisorder) {
  StreamClock clock;
  for (const double stamp : {5.0, kStartS, kStartS + 0.1, 3.0, 3.1, 1e6, 1e6 + 0.1}) {
    EXPECT_EQ(clock.Take(stamp, 0.1), stamp);
    EXPECT_EQ(WarningOf(clock), "");
  }
  for (const double stamp : {7.0, 7.0, 7.1, 7.0}) EXPECT_EQ(clock.Take(stamp, 0.1), stamp);
  EXPECT_THAT(WarningOf(clock, WarningCode::kStamps), testing::HasSubstr("backwards"));
  for (int i = 0; i < 120; ++i) clock.Take(8 + 0.1 * i, 0.1);
  EXPECT_EQ(WarningOf(clock), "");
}

}  // namespace
}  // namespace terrafix
