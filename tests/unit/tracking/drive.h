#pragma once

#include <gtest/gtest.h>

#include "engine/geometry/belief.h"
#include "engine/tracking/tracker.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {

inline constexpr double kScanPeriodS = 0.1;
inline constexpr Lidar kQuickLidar{.columns = 360};

inline const Site& Village() {
  static const Site site = GenerateSite({.size_m = 200, .relief_m = 6, .seed = 3});
  return site;
}

inline const MapPointer& VillageMap() {
  static const MapPointer map = TemporaryStore().AddSurvey(Village().world);
  return map;
}

inline Route VillageRoute(double speed_m_per_s = 5) {
  return {Village().world.terrain(), Village().loop_m, {.speed_m_per_s = speed_m_per_s}};
}

inline std::vector<WarningCode> CodesOf(const Answer& answer) {
  std::vector<WarningCode> codes;
  codes.reserve(answer.warnings.size());
  for (const Warning& warning : answer.warnings) codes.push_back(warning.code);
  return codes;
}

inline double SigmaOf(const Answer& answer) {
  return LargestHorizontalSigma(answer.estimate.value().covariance);
}

// A tracker and the vehicle that feeds it. Every pose that comes back is checked against the truth.
struct Drive {
  const World& world;
  MapPointer map;
  Motion motion;
  Lidar lidar = kQuickLidar;
  Tracker tracker{map->ForEngine()};
  double time_s = 0;
  uint64_t scans = 0;
  double fix_within_m = 1;

  TrackInput Next(double gap_s = kScanPeriodS) {
    time_s += gap_s;
    return {ThinnedFor(tracker.Advice(), ScanInMotion(world, lidar, motion, time_s, ++scans))};
  }

  // Over the last sweep.
  Eigen::Vector3d MeanGyro() const {
    return RotationVectorOf((motion(time_s - kScanPeriodS).inverse() * motion(time_s)).linear()) /
           kScanPeriodS;
  }

  Answer Send(const TrackInput& input) {
    Answer answer = Must(tracker.Update(input));
    EXPECT_EQ(answer.estimate.has_value(), answer.status != FixStatus::kNoFix);
    if (!answer.estimate) return answer;
    const Pose truth = motion(time_s);
    EXPECT_LT(SquaredDistance(BeliefFrom(*answer.estimate), truth), kContradiction)
        << "at " << time_s << " s, " << MetresBetween(answer.estimate->pose, truth)
        << " m off: " << answer.explanation;
    if (answer.status == FixStatus::kFix) {
      EXPECT_LT(MetresBetween(answer.estimate->pose, truth), fix_within_m)
          << "at " << time_s << " s";
    }
    return answer;
  }

  Answer Step(double gap_s = kScanPeriodS) { return Send(Next(gap_s)); }

  int Count(FixStatus status, int steps, double gap_s = kScanPeriodS) {
    int count = 0;
    for (int i = 0; i < steps; ++i) count += Step(gap_s).status == status ? 1 : 0;
    return count;
  }

  Answer StartFromPrior() {
    TrackInput input = Next();
    input.prior = PriorAt(motion(time_s), 0.5);
    return Send(input);
  }

  double ErrorOf(const Answer& answer) const {
    return MetresBetween(answer.estimate.value().pose, motion(time_s));
  }
};

}  // namespace terrafix
