#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "engine/geometry/pose.h"
#include "methods/corners/matching.h"

namespace terrafix::corners {
namespace {

Plan EmptyPlan() { return {{0, 0, 60, 60}, cv::Mat1b::zeros(60, 60)}; }

double DistanceToNearest(const std::vector<Corner>& corners, const Eigen::Vector2d& position_px) {
  double nearest_px = std::numeric_limits<double>::infinity();
  for (const Corner& corner : corners)
    nearest_px = std::min(nearest_px, (corner.position_px - position_px).norm());
  return nearest_px;
}

TEST(CornerDetection, FindsWhereTheWallsOfAHouseMeet) {
  Plan plan = EmptyPlan();
  plan.standing(cv::Rect(10, 20, 30, 15)) = 255;
  const std::vector<Corner> corners = IntersectLines(FindLines(Outline(plan, SeenFrom::kAir)));
  for (const double x_px : {10, 40}) {
    for (const double y_px : {20, 35}) EXPECT_LT(DistanceToNearest(corners, {x_px, y_px}), 1.5);
  }
  for (const Corner& corner : corners)
    EXPECT_GT(corner.outward.dot((corner.position_px - Eigen::Vector2d(25, 27.5)).normalized()),
              0.9);
}

TEST(CornerDetection, FallsBackOnHarrisWhereNothingIsStraight) {
  Plan plan = EmptyPlan();
  cv::circle(plan.standing, {30, 30}, 2, 255, cv::FILLED);
  const Outline outline(plan, SeenFrom::kAir);
  EXPECT_THAT(IntersectLines(FindLines(outline)), testing::IsEmpty());
  EXPECT_LT(DistanceToNearest(FindCorners(outline), {30.5, 30.5}), 3);
}

TEST(CornerDetection, SeesOnlyTheNearSidesFromTheGround) {
  Plan plan = EmptyPlan();
  plan.standing(cv::Rect(20, 20, 20, 20)) = 255;
  const std::vector<Corner> corners = FindCorners(Outline(plan, SeenFrom::kGround));
  EXPECT_LT(DistanceToNearest(corners, {20, 20}), 1.5);
  EXPECT_GT(DistanceToNearest(corners, {40, 40}), 10);
}

TEST(CornerMatching, RecoversTheHeadingAndTheShiftFromPairs) {
  const Eigen::Isometry2d T_map_scan = Eigen::Translation2d(70, -20) * Eigen::Rotation2Dd(2.5);
  std::vector<CornerPair> pairs;
  for (const Eigen::Vector2d& scan_px : {Eigen::Vector2d(50, 0), {-40, 30}, {0, -60}})
    pairs.push_back({scan_px, T_map_scan * scan_px});
  const Eigen::Isometry2d fitted = FitToPairs(pairs, 2.5 + Radians(5));
  EXPECT_NEAR(Eigen::Rotation2Dd(fitted.linear()).angle(), 2.5, Radians(0.1));
  EXPECT_LT((fitted.translation() - T_map_scan.translation()).norm(), 0.05);
}

}  // namespace
}  // namespace terrafix::corners
