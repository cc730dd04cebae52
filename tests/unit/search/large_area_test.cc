// A survey that is large enough for the search to take its short cut.

#include <gmock/gmock.h>

#include "engine/estimation/locate.h"
#include "engine/search/shortlist.h"
#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

constexpr double kPlotM = 100;
constexpr int kPlotsAcross = 6;
constexpr Lidar kLidarWithinPlot = {.max_range_m = 38};

// Plot 0 has a copy that is shifted, plot 1 one that is turned by a right angle, and plot 2 one at
// an odd angle. None is a whole number of cells from its original.
struct Copy {
  int plot;
  Eigen::Vector2d shift_m;
  double yaw_rad;
};
const std::array<Copy, 3> kCopies = {
    {{20, {1.9, 2.2}, 0}, {27, {-2.4, 1.3}, Radians(90)}, {34, {0.6, -1.5}, Radians(37)}}};

Pose MiddleOfPlot(int plot) {
  const Eigen::Array2d at_m =
      kPlotM * (Eigen::Array2i(plot % kPlotsAcross, plot / kPlotsAcross).cast<double>() -
                (kPlotsAcross - 1) / 2.0);
  return MakePose({at_m.x(), at_m.y(), 0}, Eigen::Matrix3d::Identity());
}

Pose MiddleOf(const Copy& copy) {
  return MiddleOfPlot(copy.plot) *
         MakePose({copy.shift_m.x(), copy.shift_m.y(), 0}, RotationFromAngles(0, 0, copy.yaw_rad));
}

// A ring of buildings round an open yard.
void AddYard(const Pose& middle, uint64_t seed, World& world) {
  constexpr int kBuildings = 6;
  Random random(seed);
  for (int i = 0; i < kBuildings; ++i) {
    const double bearing_rad = Radians(360) * (i + random.Uniform(0, 0.5)) / kBuildings;
    const Eigen::Vector3d at_m =
        random.Uniform(17, 28) * Eigen::Vector3d(std::cos(bearing_rad), std::sin(bearing_rad), 0);
    world.Add(Building{.centre_m = (middle * at_m).head<2>(),
                       .length_m = random.Uniform(8, 16),
                       .width_m = random.Uniform(5, 9),
                       .height_m = random.Uniform(3, 12),
                       .yaw_rad = YawOf(middle) + random.Uniform(0, 3)});
  }
}

class LargeArea : public testing::Test {
 protected:
  static const World& Yards() {
    static const World yards = [] {
      World world(FlatTerrain(kPlotM * kPlotsAcross));
      for (int plot = 0; plot < Square(kPlotsAcross); ++plot) {
        const auto* const copy = std::ranges::find(kCopies, plot, &Copy::plot);
        if (copy == kCopies.end()) {
          AddYard(MiddleOfPlot(plot), plot, world);
        } else {
          AddYard(MiddleOf(*copy), copy - kCopies.begin(), world);
        }
      }
      return world;
    }();
    return yards;
  }

  static const Map& Survey() {
    static const MapPointer map = TemporaryStore().AddSurvey(Yards(), {.points_per_m2 = 4});
    return *map;
  }

  static Pose StopIn(int plot, double yaw_rad) {
    return StandingAt(Yards(), (MiddleOfPlot(plot) * Eigen::Vector3d(1.3, -2.6, 0)).head<2>(),
                      yaw_rad);
  }

  static Pose TwinOf(const Pose& stop, int plot) {
    return MiddleOf(kCopies.at(plot)) * MiddleOfPlot(plot).inverse() * stop;
  }

  static Scan ScanAt(const Pose& stop) {
    return ThinnedFor(Survey(), ScanAtRest(Yards(), kLidarWithinPlot, stop, 1));
  }

  std::unique_ptr<Matcher> MatcherAt(const Pose& stop) const {
    const Cloud points_m = ScanAt(stop).points_m;
    return MakeOccupancyMatcher(layer_, points_m,
                                FindScanGround(points_m, layer_.info().grid.cell_m));
  }

  static Peak PeakAt(const Pose& pose) { return {pose.translation().head<2>(), YawOf(pose)}; }

  const Layer& layer_ = Survey().layer();
  const IsCancelled never_ = NeverCancelled;
};

TEST_F(LargeArea, GivesAFixWhereAPlaceHasNoTwin) {
  for (const int plot : {9, 16, 31}) {
    const Pose truth = StopIn(plot, plot);
    const Answer answer = Must(Locate(layer_, ScanAt(truth), {}));
    ASSERT_EQ(answer.status, FixStatus::kFix) << answer.explanation;
    EXPECT_LT(MetresBetween(answer.estimate->pose, truth), 1);
  }
}

TEST_F(LargeArea, GivesNoFixWhereAPlaceHasAShiftedOrATurnedTwin) {
  for (int plot = 0; plot < std::ssize(kCopies); ++plot) {
    const Pose truth = StopIn(plot, 0.4 + plot);
    const Answer answer = Must(Locate(layer_, ScanAt(truth), {}));
    EXPECT_EQ(answer.reason, Reason::kAmbiguous) << "plot " << plot << ": " << answer.explanation;
    for (const Pose& place : {truth, TwinOf(truth, plot)}) {
      EXPECT_TRUE(std::ranges::any_of(answer.rivals, [&](const Rival& rival) {
        return MetresBetween(rival.T_site_body, place) < 1;
      })) << place.translation().transpose();
    }
  }
}

TEST_F(LargeArea, NoTwinScoresBelowTheBoundAtAQuickLevel) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const int plot = trial % 3;
    const Pose stop = StopIn(plot, 0) * MakePose({random.Uniform(-4, 4), random.Uniform(-4, 4), 0},
                                                 RotationFromAngles(0, 0, random.Uniform(-3, 3)));
    const auto matcher = MatcherAt(stop);
    const Peak twin = PeakAt(TwinOf(stop, plot));
    for (const int factor : {matcher->coarse_factor(), matcher->coarsest_factor()}) {
      const double yaw_error_rad = YawStepAt(layer_, *matcher, factor) / 2;
      const double least =
          Must(LeastScoreOfTwins(layer_, *matcher, PeakAt(stop), factor, yaw_error_rad));
      // The two headings between which it lies at worst.
      const std::array yaws_rad = {twin.yaw_rad - yaw_error_rad, twin.yaw_rad + yaw_error_rad};
      const Region around = Region{Eigen::AlignedBox2d(twin.position_m)}.Grown(factor);
      const double score =
          Must(HighestPeaks(layer_, *matcher, around.area_m, yaws_rad, factor, 1, never_))[0].score;
      EXPECT_GE(score, least) << "trial " << trial << ", factor " << factor;
      EXPECT_GT(least, score / 3) << "a bound so low would save no work";
    }
  }
}

// With no first follow-ups, only the bound can bring the twin in.
TEST_F(LargeArea, AShortlistFindsTheTwinsThatItsShortCutLost) {
  for (int plot = 0; plot < std::ssize(kCopies); ++plot) {
    const Pose stop = StopIn(plot, 2);
    const auto matcher = MatcherAt(stop);
    Shortlist list(layer_, *matcher, RegionOf({}, layer_.info()),
                   {.capacity = 2, .factor = 2, .quick_factor = 4}, never_);
    Must(list.Begin());
    ASSERT_TRUE(list.peaks().empty());
    Must(list.IncludeTwinsOf(PeakAt(stop)));
    EXPECT_TRUE(list.took_short_cut());
    for (const Pose& place : {stop, TwinOf(stop, plot)}) {
      EXPECT_TRUE(std::ranges::any_of(list.peaks(), [&](const Peak& peak) {
        return DisplacementBetween(peak, PeakAt(place), matcher->radius_m()) < 4;
      })) << place.translation().transpose();
    }
  }
}

TEST_F(LargeArea, AShortlistSweepsItAllForAPoseThatDoesNotStandOut) {
  const auto matcher = MatcherAt(StopIn(9, 0));
  Shortlist list(layer_, *matcher, RegionOf({}, layer_.info()),
                 {.capacity = 8, .factor = 2, .quick_factor = 4}, never_);
  Must(list.Begin());
  ASSERT_TRUE(list.took_short_cut());
  Must(list.IncludeTwinsOf({{0, 0}, 1}));
  EXPECT_FALSE(list.took_short_cut());
  EXPECT_LT(DisplacementBetween(list.peaks()[0], PeakAt(StopIn(9, 0)), matcher->radius_m()), 4);
}

}  // namespace
}  // namespace terrafix
