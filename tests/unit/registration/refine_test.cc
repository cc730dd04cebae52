#include "engine/registration/refine.h"

#include <gtest/gtest.h>

#include "engine/registration/measurement.h"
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

TEST_F(OnASurvey, ASlideIsProbedAgainAsItWasMeasuredAndComesFreeOnAPlain) {
  const Probe probe{.distance_m = 2.5, .least_z_score = 3, .near_distance_m = 1};
  const Pose truth = route_(0);
  const ScanPoints points(ThinnedFor(map(), ScanAt(truth)).points_m, 0.5);
  const auto surface = Must(OpenSurface(map().layer(), points.AreaAround(truth)));
  Alignment alignment(points, *surface);
  const Measurement measured = Measure(alignment, truth, probe).value_or(Measurement{});
  ASSERT_FALSE(measured.weakest_slide.isZero());
  EXPECT_NEAR(ProbeAgain(alignment, truth, probe, measured.weakest_slide).value_or(0),
              measured.near_z_score, 0.1);

  Cloud plain_m;
  ForEachCell(CellBox{0, 0, 1, 1}.Grown(50),
              [&](int x, int y) { plain_m.emplace_back(0.5 * x, 0.5 * y, 0); });
  const auto plain = MakeCloudSurface(plain_m, Eigen::Vector2d::Zero(), 0.5);
  std::erase_if(plain_m, [](const Eigen::Vector3f& point_m) { return point_m.norm() > 15; });
  const ScanPoints middle(plain_m, 0.5);
  Alignment on_plain(middle, *plain);
  EXPECT_FALSE(ProbeAgain(on_plain, Pose::Identity(), probe, Vector6d::Unit(0)));
}

TEST(SurfelSurface, DescribesTheNearestSurfelOfEachPointOnEveryVectorTarget) {
  constexpr float kVoxelM = 0.5;
  const Surfel wall{.position_m = {3, 4, 1}, .normal = {-90, 90, 0}, .thickness = 200};
  const Surfel leaf{.position_m = {10, 4, -6}};
  Tiles<SurfelTile> tiles({0, 0, 2, 1}, nullptr);
  tiles(1, 0) = std::make_shared<SurfelTile>(std::vector{wall, leaf}, kVoxelM);
  const auto surface = MakeCloudSurface(tiles, Eigen::Vector2d::Zero(), kVoxelM);

  // By the wall, by the leaf, above both, on a missing tile, and off the tiles; past a word of
  // bits.
  const Cloud places_m = {{35.5, 4, 1}, {42, 4.25, -6}, {35, 4, 9}, {3, 4, 1}, {35, -28, 1}};
  VectorColumns offsets_m(70);
  for (size_t i = 0; i < offsets_m.size; ++i) {
    const Eigen::Vector3f offset_m = places_m[i % 5] - Eigen::Vector3f(1, 2, 3);
    offsets_m.Set(i, offset_m.x(), offset_m.y(), offset_m.z());
  }
  OnEveryVectorTarget([&] {
    Matches matches(offsets_m.size);
    surface->Match({1, 2, 3}, offsets_m, matches);
    for (size_t i = 0; i < offsets_m.size; i += 5) {
      EXPECT_TRUE(VectorAt(matches.errors_m, i).isApprox(Eigen::Vector3f(0.5, 0, 0)));
      EXPECT_TRUE(VectorAt(matches.normals, i).isApprox(Eigen::Vector3f(-90, 90, 0) / 127));
      EXPECT_NEAR(matches.variances_m2[i], Square(0.075) + Square(100. / 256) + 0.25, 1e-5);
      EXPECT_TRUE(VectorAt(matches.errors_m, i + 1).isApprox(Eigen::Vector3f(0, 0.25, 0)));
      EXPECT_TRUE(VectorAt(matches.normals, i + 1).isZero());
      EXPECT_NEAR(matches.variances_m2[i + 1], Square(0.075) + Square(0.3), 1e-5);
      for (size_t k = 2; k < 5; ++k) EXPECT_EQ(matches.variances_m2[i + k], Matches::kNone);
    }
  });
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

TEST_F(OnADem, ACrowdOfPointsOnOneCellPullsLikeAFew) {
  const MapPointer map = TemporaryStore().AddHeights(dem_);
  const LayerInfo& info = map->layer().info();
  const auto surface = Must(OpenSurface(map->layer(), info.grid.AreaOf(info.cells())));
  const auto refined = [&](const Cloud& points_m) {
    const ScanPoints points(points_m, info.resolution_m);
    Alignment alignment(points, *surface);
    return Refine(alignment, truth_, {.settled_step = 1e-4});
  };
  Cloud points_m = ThinnedFor(*map, scan_).points_m;
  const Pose without = refined(points_m);
  // As many again, which would lower the pose by half their height if each counted in full.
  const double above_m = 0.5 * info.noise_m();
  const Pose ground = PoseOnGround(terrain_, truth_.translation().head<2>(), 0, above_m);
  points_m.resize(2 * points_m.size(), (truth_.inverse() * ground.translation()).cast<float>());
  EXPECT_LT(std::abs(refined(points_m)(2, 3) - without(2, 3)), 0.1 * above_m);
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
