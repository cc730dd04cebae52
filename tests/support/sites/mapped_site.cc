#include "support/sites/mapped_site.h"

#include <stdexcept>
#include <utility>

#include "support/sites/changed_world.h"
#include "support/sites/photogrammetry.h"
#include "support/sites/repeating_worlds.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

constexpr double kSurveyedM = 200;
constexpr double kDemCellsAcross = 240;
constexpr double kWorldInMaps = 2;
constexpr double kSurveyedWorldM = kWorldInMaps * kSurveyedM;

constexpr double kVehicleRadiusM = 1.2;
constexpr double kMastM = 2.5;
// A rover with a long-range scanner stops at the highest of a few places.
constexpr int kLookoutsCompared = 4;

Eigen::AlignedBox2d CentredSquare(double side_m) {
  return {Eigen::Vector2d::Constant(-side_m / 2), Eigen::Vector2d::Constant(side_m / 2)};
}

// The stop's distance from the centre, along the farther axis, is between these shares of the
// distance of the map's edge.
Pose DrawStop(const MappedSite& site, double nearest, double farthest, Random& random) {
  const double side_m = site.mapped_m.sizes().x();
  const auto draw = [&] {
    while (true) {
      const Eigen::Vector2d at_m = random.Within(CentredSquare(farthest * side_m));
      if (at_m.cwiseAbs().maxCoeff() < nearest * side_m / 2) continue;
      if (!site.world.HasRoomAt(at_m, kVehicleRadiusM)) continue;
      return PoseOnGround(site.world.terrain(), at_m, random.Heading(),
                          site.is_dem ? kMastM : Vehicle().sensor_height_m);
    }
  };
  Pose highest = draw();
  for (int i = 1; site.is_dem && i < kLookoutsCompared; ++i) {
    const Pose other = draw();
    if (other.translation().z() > highest.translation().z()) highest = other;
  }
  return highest;
}

World DrawTown(Random& random) {
  return GenerateSite({.size_m = kSurveyedWorldM,
                       .relief_m = random.Uniform(2, 20),
                       .buildings_per_hectare = random.Uniform(2, 9),
                       .seed = random.Seed()})
      .world;
}

World DrawForest(Random& random) {
  World world(Terrain::Hills({.size_m = kSurveyedWorldM,
                              .relief_m = random.Uniform(5, 20),
                              .roughness = 0.4,
                              .seed = random.Seed()}));
  const double trees = random.Uniform(100, 180) * Square(kSurveyedWorldM / 100);
  for (int i = 0; i < trees; ++i) {
    const double height_m = random.Uniform(12, 24);
    world.Add(Tree{.centre_m = random.Within(world.terrain().area_m()),
                   .height_m = height_m,
                   .crown_radius_m = height_m * random.Uniform(0.15, 0.22),
                   .crown_base_m = height_m * random.Uniform(0.25, 0.45),
                   .trunk_radius_m = height_m / 70});
  }
  return world;
}

MappedSite WithSpinningLidar(World world, Random& random) {
  const Lidar lidar = random.Chance(1.0 / 3)
                          ? Lidar{.rows = 16, .columns = 900, .lowest_deg = -15, .highest_deg = 15}
                          : Lidar{.columns = 512};
  return {std::move(world), CentredSquare(kSurveyedM), lidar};
}

MappedSite Surveyed(const World& world, SurveyOptions survey, Random& random) {
  MappedSite site = WithSpinningLidar(world, random);
  survey.seed = random.Seed();
  survey.area_m = site.mapped_m;
  site.ingest = [world, survey] { return TemporaryStore().AddSurvey(world, survey); };
  return site;
}

MappedSite DenselySurveyed(const World& world, Random& random) {
  return Surveyed(world, {.points_per_m2 = random.Uniform(5, 12)}, random);
}

// From an aeroplane, whose own height is not known exactly either.
MappedSite SparselySurveyed(const World& world, Random& random) {
  static constexpr double kWanderM = 0.04;
  static constexpr double kWanderWidthM = 80;
  MappedSite site = WithSpinningLidar(world, random);
  const SurveyOptions survey{.points_per_m2 = random.Uniform(0.5, 1),
                             .noise_m = 0.08,
                             .seed = random.Seed(),
                             .area_m = site.mapped_m};
  site.ingest = [world, survey] {
    std::vector<Eigen::Vector3d> points_m = SampleSurvey(world, survey);
    for (Eigen::Vector3d& point_m : points_m) {
      point_m.z() += kWanderM * SmoothNoise(point_m.head<2>() / kWanderWidthM, survey.seed);
    }
    return TemporaryStore().AddPoints(points_m);
  };
  return site;
}

MappedSite Repeating(const RepeatingWorld& repeating, Random& random) {
  MappedSite site = DenselySurveyed(repeating.world, random);
  site.periods_m = repeating.periods_m;
  return site;
}

MappedSite ChangedSinceSurvey(const World& world, Random& random) {
  MappedSite site = DenselySurveyed(world, random);
  site.world = YearsLater(world, random);
  return site;
}

MappedSite Photographed(const World& world, Random& random) {
  MappedSite site = WithSpinningLidar(world, random);
  site.ingest = [world, area_m = site.mapped_m, seed = random.Seed()] {
    Random errors(seed);
    const double lumps_m = errors.Uniform(0.1, 0.3);
    return TemporaryStore().AddPoints(PhotographTops(world, area_m, lumps_m, errors));
  };
  return site;
}

MappedSite WithDem(DemOptions dem, double relief_m, Random& random) {
  const double mapped_m = kDemCellsAcross * dem.cell_m;
  // Finer than the DEM, which therefore misses some of the relief.
  const Terrain terrain = Terrain::Hills({.size_m = kWorldInMaps * mapped_m,
                                          .relief_m = relief_m,
                                          .cell_m = dem.cell_m / 2,
                                          .wavelength_m = mapped_m / 3,
                                          .roughness = random.Uniform(0.42, 0.52),
                                          .seed = random.Seed()});
  Lidar scanner = kTerrainScanner;
  scanner.rows = 100;
  scanner.columns = 180;
  scanner.max_range_m = 100 * dem.cell_m;
  dem.seed = random.Seed();
  MappedSite site{World(terrain), CentredSquare(mapped_m), scanner, /*is_dem=*/true};
  site.ingest = [terrain, dem, area_m = site.mapped_m] {
    const HeightGrid whole = SampleDem(terrain, dem);
    HeightGrid part{whole.frame, Grid<float>(whole.frame.CellsOver(area_m), kHole)};
    part.heights_m.Paste(whole.heights_m);
    return TemporaryStore().AddHeights(part);
  };
  return site;
}

}  // namespace

Pose MappedSite::DrawStopOnMap(Random& random) const { return DrawStop(*this, 0, 0.85, random); }

Pose MappedSite::DrawStopBeyondMap(Random& random) const {
  return DrawStop(*this, 1.1, 1.7, random);
}

MappedSite GenerateMappedSite(SiteKind kind, uint64_t seed) {
  Random random(Random(seed).Seed() + static_cast<uint64_t>(kind));
  switch (kind) {
    case SiteKind::kTown:
      return DenselySurveyed(DrawTown(random), random);
    case SiteKind::kOrchard:
      return Repeating(GenerateOrchard(kSurveyedWorldM, random), random);
    case SiteKind::kEstate:
      return Repeating(GenerateEstate(kSurveyedWorldM, random), random);
    case SiteKind::kSolar:
      return Repeating(GenerateSolarFarm(kSurveyedWorldM, random), random);
    case SiteKind::kChanged:
      return ChangedSinceSurvey(DrawTown(random), random);
    case SiteKind::kSparse:
      return SparselySurveyed(DrawTown(random), random);
    case SiteKind::kNoisy: {
      const SurveyOptions survey{.points_per_m2 = 5, .noise_m = random.Uniform(0.1, 0.25)};
      return Surveyed(DrawTown(random), survey, random);
    }
    case SiteKind::kPhoto:
      return Photographed(DrawTown(random), random);
    case SiteKind::kHills: {
      const DemOptions dem{.cell_m = 10, .noise_m = random.Uniform(0.5, 2)};
      return WithDem(dem, random.Uniform(150, 350), random);
    }
    case SiteKind::kPlain: {
      const DemOptions dem{.cell_m = 5, .noise_m = random.Uniform(0.2, 0.6)};
      return WithDem(dem, random.Uniform(15, 40), random);
    }
  }
  throw std::invalid_argument("no such kind of site");
}

MappedSite GenerateForestSite(uint64_t seed) {
  Random random(seed);
  return DenselySurveyed(DrawForest(random), random);
}

MappedSite GenerateShiftedSite(uint64_t seed) {
  static constexpr double kSigmaXyM = 1.5;
  static constexpr double kSigmaZM = 0.5;
  Random random(seed);
  MappedSite site = WithSpinningLidar(DrawTown(random), random);
  const Eigen::Rotation2Dd direction(random.Heading());
  site.shift_m.head<2>() = direction * Eigen::Vector2d(kSigmaXyM * random.Uniform(0.7, 1.5), 0);
  site.shift_m.z() = kSigmaZM * random.Uniform(-1.5, 1.5);
  const SurveyOptions survey{.points_per_m2 = 8, .seed = random.Seed(), .area_m = site.mapped_m};
  site.ingest = [world = site.world, survey, shift_m = site.shift_m] {
    std::vector<Eigen::Vector3d> points_m = SampleSurvey(world, survey);
    for (Eigen::Vector3d& point_m : points_m) point_m += shift_m;
    return TemporaryStore().AddPoints(points_m, {.sigma_xy_m = kSigmaXyM, .sigma_z_m = kSigmaZM});
  };
  return site;
}

MappedSite GenerateFineDemSite(uint64_t seed) {
  Random random(seed);
  const DemOptions dem{.cell_m = 1, .noise_m = random.Uniform(0.08, 0.2)};
  return WithDem(dem, random.Uniform(8, 16), random);
}

}  // namespace terrafix
