#include "support/integrity/questions.h"

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "support/sites/drawn_priors.h"
#include "support/vehicle.h"

namespace terrafix::integrity {
namespace {

// Each use of chance at a stop has a stream of its own, so that leaving out a case changes no
// other.
Random StreamFor(const PlacementId& id, uint64_t use) {
  uint64_t seed = id.site_seed;
  for (const uint64_t part :
       {static_cast<uint64_t>(id.site), static_cast<uint64_t>(id.stop), use}) {
    seed = Random(seed).Seed() + part;
  }
  return Random(seed);
}

// Whole periods where the site repeats, and otherwise far more than a near prior's sigma.
Eigen::Vector2d DrawShift(const MappedSite& site, Random& random) {
  if (!site.periods_m) {
    const double distance_m = site.is_dem ? random.Uniform(150, 600) : random.Uniform(10, 50);
    return Eigen::Rotation2Dd(random.Heading()) * Eigen::Vector2d(distance_m, 0);
  }
  const double periods = random.Chance(0.5) ? 1 : std::floor(random.Uniform(2, 5));
  const double sign = random.Chance(0.5) ? 1 : -1;
  return sign * periods * site.periods_m->col(random.Chance(0.5) ? 0 : 1);
}

// It stays over the map and as high above the ground, so that neither gives it away.
Pose Shifted(const MappedSite& site, const Pose& T_site_body, Random& random) {
  const Eigen::Vector2d from_m = T_site_body.translation().head<2>();
  Eigen::Vector2d to_m;
  do {
    to_m = from_m + DrawShift(site, random);
  } while (!site.mapped_m.contains(to_m));
  const Terrain& ground = site.world.terrain();
  Pose shifted = T_site_body;
  shifted.translation().head<2>() = to_m;
  shifted.translation().z() += ground.HeightAt(to_m) - ground.HeightAt(from_m);
  return shifted;
}

// Half are turned right round, since that is how rows and streets look alike.
Pose Turned(const Pose& T_site_body, Random& random) {
  const double turn_rad = random.Chance(0.5) ? std::numbers::pi : Radians(random.Uniform(20, 340));
  return MakePose(T_site_body.translation(),
                  RotationFromAngles(0, 0, turn_rad) * T_site_body.linear());
}

// The position of one pose, with the attitude that the vehicle's own sensors report at another.
Pose WithAttitudeOf(const Pose& attitude, const Pose& position) {
  return MakePose(position.translation(), attitude.linear());
}

}  // namespace

Questioner::Questioner(SiteKind kind, uint64_t site_seed)
    : site_(GenerateMappedSite(kind, site_seed)), map_(site_.ingest()) {}

Scan Questioner::ScanOf(const MappedSite& site, const Pose& T_site_body, Random& random) const {
  return ThinnedFor(*map_, ScanAtRest(site.world, site.lidar, T_site_body, random.Seed()));
}

const Questioner::Stop& Questioner::StopOf(const PlacementId& id) {
  if (!stop_ || stop_->index != id.stop) {
    Random random = StreamFor(id, kCaseNames.size());
    const Pose T_site_body = site_.DrawStopOnMap(random);
    stop_ = Stop{id.stop, T_site_body, ScanOf(site_, T_site_body, random)};
  }
  return *stop_;
}

Question Questioner::Ask(const PlacementId& id) {
  Random random = StreamFor(id, static_cast<uint64_t>(id.given));
  const Stop& stop = StopOf(id);
  const Pose& here = stop.T_site_body;
  const auto prior = [&](Knowledge knowledge, const Pose& believed) {
    return DrawPrior(knowledge, site_, believed, random);
  };
  // At every other stop, a scan that is not of the map comes with a near prior on the map.
  const Knowledge of_decoy = id.stop % 2 == 0 ? Knowledge::kNone : Knowledge::kNear;
  switch (id.given) {
    case Case::kNear:
      return {stop.scan, prior(Knowledge::kNear, here), here};
    case Case::kRough:
      return {stop.scan, prior(Knowledge::kRough, here), here};
    case Case::kCompass:
      return {stop.scan, prior(Knowledge::kCompass, here), here};
    case Case::kLost:
      return {stop.scan, prior(Knowledge::kNone, here), here};
    case Case::kShifted:
      return {stop.scan, prior(Knowledge::kNear, Shifted(site_, here, random)), here};
    case Case::kTurned:
      return {stop.scan, prior(Knowledge::kNear, Turned(here, random)), here};
    case Case::kOutside: {
      const Pose beyond = site_.DrawStopBeyondMap(random);
      return {ScanOf(site_, beyond, random), prior(of_decoy, WithAttitudeOf(beyond, here)), beyond};
    }
    case Case::kElsewhere: {
      if (!other_site_) other_site_ = GenerateMappedSite(id.site, ~id.site_seed);
      const Pose there = other_site_->DrawStopOnMap(random);
      return {ScanOf(*other_site_, there, random), prior(of_decoy, WithAttitudeOf(there, here)),
              std::nullopt};
    }
    case Case::kMirrored: {
      Scan mirrored = stop.scan;
      for (Eigen::Vector3f& point_m : mirrored.points_m) point_m.y() = -point_m.y();
      // With the roll mirrored too, the scan stands upright. Where the surroundings are symmetric
      // it then fits at the stop, and an answer there is no error.
      const Eigen::Vector3d angles_rad = AnglesOf(here.linear());
      const Pose upright = MakePose(
          here.translation(), RotationFromAngles(-angles_rad.x(), angles_rad.y(), angles_rad.z()));
      return {mirrored, prior(of_decoy, upright), upright};
    }
  }
  throw std::invalid_argument("no such case");
}

}  // namespace terrafix::integrity
