// Whether the covariance is as wide as the errors, and no wider.

#include "scenes.h"
#include "support/generated_maps.h"

namespace terrafix {
namespace {

constexpr int kMaps = 3;
constexpr int kDrawsPerMap = 40;
// The 95% point of chi-squared with two degrees of freedom.
constexpr double kEllipse95 = 5.991;

Vector6d DrawError(Random& random, double xy_m, double z_m, double tilt_rad, double yaw_rad) {
  Vector6d error;
  error << xy_m, xy_m, z_m, tilt_rad, tilt_rad, yaw_rad;
  for (double& value : error) value = random.Normal(value);
  return error;
}

class Tally {
 public:
  // In each draw the whole map sits off the truth by an error of its stated accuracy. Moving the
  // truth does that as well as moving the map would, and saves an ingest.
  void Draw(const Scene& scene, double prior_sigma_m) {
    const MapAccuracy& accuracy = scene.map->info().accuracy;
    for (const Pose& in_map : scene.stops) {
      const Pose truth =
          Retract(in_map, DrawError(random_, accuracy.sigma_xy_m, accuracy.sigma_z_m, 0, 0));
      const Pose guess =
          Retract(truth, DrawError(random_, prior_sigma_m, prior_sigma_m, Radians(1), Radians(2)));
      const Answer answer = Must(Locate(scene.map->layer(), scene.ScanAt(in_map, ++draws_),
                                        PriorAt(guess, prior_sigma_m)));
      if (answer.estimate) Count(*answer.estimate, truth);
    }
  }

  // An honest covariance passes each bound on 120 draws more than 99 times in 100. One whose
  // sigmas are off by a factor of 1.5 either way fails.
  void ExpectHonest() const {
    EXPECT_GE(poses_, 0.95 * draws_);
    EXPECT_GE(inside_ / poses_, 0.89);
    EXPECT_THAT(std::sqrt(horizontal_ / (2 * poses_)), IsNearOne());
    EXPECT_THAT(std::sqrt(vertical_ / poses_), IsNearOne());
    // No map here is turned, so the angles can only be checked from one side.
    EXPECT_LT(std::sqrt(angular_ / (3 * poses_)), 1.25);
  }

 private:
  static testing::Matcher<double> IsNearOne() { return testing::DoubleNear(1, 0.25); }

  void Count(const PoseEstimate& estimate, const Pose& truth) {
    const Vector6d error = ChangeBetween(truth, estimate.pose);
    const Matrix6d& covariance = estimate.covariance;
    const double distance2 =
        error.head<2>().dot(covariance.topLeftCorner<2, 2>().inverse() * error.head<2>());
    ++poses_;
    inside_ += distance2 < kEllipse95 ? 1 : 0;
    horizontal_ += distance2;
    vertical_ += Square(error.z()) / covariance(2, 2);
    angular_ +=
        error.tail<3>().dot(covariance.bottomRightCorner<3, 3>().inverse() * error.tail<3>());
  }

  Random random_{1};
  int draws_ = 0;
  double poses_ = 0;
  double inside_ = 0;
  // Sums of squared errors, in units of the reported sigmas.
  double horizontal_ = 0;
  double vertical_ = 0;
  double angular_ = 0;
};

TEST(Coverage, TheEllipseHoldsTheTruthOnSurveys) {
  // The default, which leaves the registration's own error exposed, and two that outweigh it.
  const std::array<IngestRequest, kMaps> accuracies = {
      {{}, {.sigma_xy_m = 0.1, .sigma_z_m = 0.1}, {.sigma_xy_m = 0.25, .sigma_z_m = 0.15}}};
  Tally tally;
  for (uint64_t i = 0; i < kMaps; ++i) {
    const Site site = GenerateSite({.size_m = 180, .seed = 10 + i});
    tally.Draw({site.world, TemporaryStore().AddSurvey(site.world, {.seed = i}, {}, accuracies[i]),
                Lidar{.columns = 512}, StopsAround(site, kDrawsPerMap)},
               0.5);
  }
  tally.ExpectHonest();
}

TEST(Coverage, TheEllipseHoldsTheTruthOnDems) {
  const std::array<IngestRequest, kMaps> accuracies = {
      {{}, {.sigma_xy_m = 3, .sigma_z_m = 1}, {.sigma_xy_m = 6, .sigma_z_m = 3}}};
  Lidar scanner = kTerrainScanner;
  scanner.columns /= 2;
  const World& world = Highlands().world;
  Tally tally;
  for (uint64_t i = 0; i < kMaps; ++i) {
    const DemOptions dem = {.cell_m = 10, .noise_m = 0.5, .seed = 10 + i};
    tally.Draw({world, TemporaryStore().AddDem(world.terrain(), dem, {}, accuracies[i]), scanner,
                Lookouts(world.terrain(), kDrawsPerMap, 10 + i)},
               15);
  }
  tally.ExpectHonest();
}

}  // namespace
}  // namespace terrafix
