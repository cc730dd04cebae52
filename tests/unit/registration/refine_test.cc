#include "engine/registration/refine.h"

#include <gtest/gtest.h>

#include "support/generated_maps.h"
#include "support/temporary_store.h"
#include "support/vector_targets.h"
#include "support/vehicle.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

// Starts one unit of the map's resolution and a degree away from the truth.
Pose Register(const Map& map, const Scan& scan, const Pose& truth) {
  const double resolution_m = map.layer().info().resolution_m;
  Vector6d error;
  error << Eigen::Vector3d(0.7, -0.6, 0.3) * resolution_m, Radians(0.3), Radians(-0.3), Radians(1);
  const Pose guess = Retract(truth, error);
  const ScanPoints points(ThinnedFor(map, scan).points_m, resolution_m);
  const auto surface = Must(OpenSurface(map.layer(), points.AreaAround(guess)));
  Alignment alignment(points, *surface);
  return Refine(alignment, guess);
}

class OnASurvey : public testing::Test {
 protected:
  static const Site& site() {
    static const Site site = GenerateSite({.size_m = 160});
    return site;
  }
  static const Map& map() {
    static const MapPointer map = TemporaryStore().AddSurvey(site().world);
    return *map;
  }
  static Scan ScanAt(const Pose& truth) {
    return ScanAtRest(site().world, {.dust = 0.02}, truth, 1);
  }

  const Route route_{site().world.terrain(), site().loop_m};
};

TEST_F(OnASurvey, RefinementReachesTheTruthThroughDustOnEveryVectorTarget) {
  for (const double share : {0.0, 0.3, 0.6}) {
    const Pose truth = route_(share * route_.duration_s());
    const Scan scan = ScanAt(truth);
    OnEveryVectorTarget([&] {
      const Pose pose = Register(map(), scan, truth);
      EXPECT_LT(MetresBetween(pose, truth), 0.15);
      EXPECT_LT(DegreesBetween(pose, truth), 0.3);
    });
  }
}

TEST_F(OnASurvey, ThePoseDoesNotDependOnWhereTileBordersFall) {
  const Pose truth = route_(0);
  const Scan scan = ScanAt(truth);
  const Pose expected = Register(map(), scan, truth);
  // Whole cells keep the voxels as they are. The first shift puts four tiles' corner underfoot.
  const Eigen::Vector3d to_corner_m = -truth.translation().array().round();
  for (const Eigen::Vector3d& shift_m : {to_corner_m, Eigen::Vector3d(680'077, 5'300'045, 2500)}) {
    const MapPointer shifted = TemporaryStore().AddSurvey(site().world, {}, {.origin_m = shift_m});
    const Eigen::Translation3d shift(shift_m);
    const Pose pose = Register(*shifted, scan, shift * truth);
    EXPECT_LT(MetresBetween(pose, shift * expected), 0.005);
    EXPECT_LT(DegreesBetween(pose, expected), 0.01);
  }
}

TEST_F(OnASurvey, ThePoseDoesNotDependOnTheCache) {
  const TemporaryStore store(/*cache_bytes=*/1);
  const Pose truth = route_(0);
  const Scan scan = ScanAt(truth);
  EXPECT_EQ(Register(*store.AddSurvey(site().world), scan, truth).matrix(),
            Register(map(), scan, truth).matrix());
  EXPECT_GT(store->cache_stats().evictions, 0);
}

TEST_F(OnASurvey, AScanThatMeetsNothingStaysAtItsGuess) {
  const Pose guess = MakePose({5000, 0, 0}, Eigen::Matrix3d::Identity());
  const ScanPoints points(ScanAt(route_(0)).points_m, 0.5);
  const auto surface = Must(OpenSurface(map().layer(), points.AreaAround(guess)));
  Alignment alignment(points, *surface);
  EXPECT_TRUE(Refine(alignment, guess).isApprox(guess));
}

class OnADem : public testing::Test {
 protected:
  const Terrain terrain_ = Terrain::Hills({.size_m = 2000, .relief_m = 200, .cell_m = 5});
  const Pose truth_ = PoseOnGround(terrain_, {100, -50}, 1, 4);
  const Scan scan_ = ScanAtRest(World(terrain_), kTerrainScanner, truth_, 1);
  const HeightGrid dem_ = SampleDem(terrain_);
};

TEST_F(OnADem, ThePoseIsTrueAndDoesNotDependOnTileBordersOrTheCache) {
  const Pose pose = Register(*TemporaryStore().AddHeights(dem_), scan_, truth_);
  EXPECT_LT(MetresBetween(pose, truth_), 3);
  EXPECT_LT(DegreesBetween(pose, truth_), 0.5);

  // A DEM's tiles count from its corner, which a rim of holes moves.
  HeightGrid rimmed{dem_.frame, Grid<float>(dem_.heights_m.box().Grown(45), kHole)};
  rimmed.heights_m.Paste(dem_.heights_m);
  const Pose other = Register(*TemporaryStore(/*cache_bytes=*/1).AddHeights(rimmed), scan_, truth_);
  EXPECT_LT(MetresBetween(other, pose), 0.01);
}

TEST_F(OnADem, HolesPullThePoseNowhere) {
  HeightGrid holed = dem_;
  ForEachCell(holed.heights_m.box(), [&](int x, int y) {
    if (x % 20 < 5 && y % 20 < 5) holed.heights_m(x, y) = kHole;
  });
  EXPECT_LT(MetresBetween(Register(*TemporaryStore().AddHeights(holed), scan_, truth_), truth_), 3);
}

}  // namespace
}  // namespace terrafix
