// Drives whose scans were taken in motion, which a traverse must answer as well as a stream does.

#include "methods/traverse/traverse.h"
#include "support/sensors/wheel_odometry.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"
#include "unit/localization/scenes.h"

namespace terrafix {
namespace {

struct SweptDrive {
  std::vector<TrackInput> inputs;
  std::vector<Pose> truths;
};

const Site& SweptSite() {
  static const Site site = GenerateSite({.size_m = 200, .relief_m = 6, .seed = 3});
  return site;
}

const Map& SweptMap() {
  static const MapPointer map = TemporaryStore().AddSurvey(SweptSite().world);
  return *map;
}

// At 10 m/s. The wheels count that many times the true distance in its middle third.
SweptDrive DriveEvery(double period_s, double slip) {
  constexpr int kScans = 30;
  const Route route(SweptSite().world.terrain(), SweptSite().loop_m, {.speed_m_per_s = 10});
  WheelOdometry wheels(1);
  SweptDrive drive;
  for (int i = 0; i < kScans; ++i) {
    const double time_s = (i + 1) * period_s;
    wheels.Drive(route, time_s - period_s, time_s, 3 * i / kScans == 1 ? slip : 1);
    const Scan scan = ScanInMotion(SweptSite().world, {.columns = 360}, route, time_s, i);
    drive.inputs.push_back({ThinnedFor(SweptMap(), scan), {}, wheels.reading()});
    drive.truths.push_back(route(time_s));
  }
  return drive;
}

void ExpectNoWorseThanAStream(const SweptDrive& drive) {
  Tracker tracker(SweptMap().layer());
  Traverse traverse(SweptMap().layer(), SearchMethod::kDefault);
  std::vector<Answer> streamed;
  for (const TrackInput& input : drive.inputs) {
    streamed.push_back(Must(tracker.Update(input)));
    Must(traverse.Add(input.scan, input.prior, input.odometry, input.is_stamp_assumed));
  }
  const std::vector<Answer> answers = Must(std::move(traverse).Solve());
  int fixes = 0;
  for (size_t i = 0; i < answers.size(); ++i) {
    SCOPED_TRACE(i);
    ExpectTruthful(SweptMap(), streamed[i], drive.truths[i]);
    ExpectTruthful(SweptMap(), answers[i], drive.truths[i]);
    if (streamed[i].status != FixStatus::kFix) continue;
    ++fixes;
    EXPECT_EQ(answers[i].status, FixStatus::kFix);
  }
  EXPECT_GT(fixes, 0);
}

TEST(Traverse, KeepsTheFixesOfSweepsWhileWheelsSpin) {
  ExpectNoWorseThanAStream(DriveEvery(0.1, 2));
}

TEST(Traverse, AllowsForStampsThatAreMadeUp) {
  SweptDrive drive = DriveEvery(0.5, 1);
  for (TrackInput& input : drive.inputs) {
    input.scan.stamp_s /= 5;
    input.is_stamp_assumed = true;
    input.odometry.reset();
  }
  ExpectNoWorseThanAStream(drive);
}

}  // namespace
}  // namespace terrafix
