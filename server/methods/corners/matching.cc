#include "methods/corners/matching.h"

#include <opencv2/imgproc.hpp>

#include "engine/geometry/pose.h"

namespace terrafix::corners {
namespace {

// The cosine between the directions of one corner in two plans. It is loose because a scan often
// shows only one of the corner's sides.
constexpr double kLeastAlike = 0.5;
// How far one corner lies apart in two plans: commonly, and at most.
constexpr double kCornerSigmaPx = 1;
constexpr int kPairReachPx = 2;
// Few corners show in both plans, so the right place is among the leaders but seldom first.
constexpr size_t kPeaksPerHeading = 24;
// One pair gives no heading.
constexpr size_t kFewestCornerPairs = 2;
// The rough heading counts as much as one pair this far from the others.
constexpr double kRoughYawLeverPx = 10;

bool AreAlike(const Corner& a, const Corner& b) {
  return a.outward.dot(b.outward) >=
         kLeastAlike * a.outward.squaredNorm() * b.outward.squaredNorm();
}

template <typename Feature>
Feature Placed(const Eigen::Isometry2d& pose, const Feature& feature) {
  return {pose * feature.position_px, pose.linear() * feature.outward};
}

Eigen::Isometry2d PlanarPose(const Eigen::Vector2d& position_px, double yaw_rad) {
  return Eigen::Translation2d(position_px) * Eigen::Rotation2Dd(yaw_rad);
}

std::vector<cv::Point> HighestPeaks(const cv::Mat1f& votes) {
  cv::Mat1f highest_around;
  cv::dilate(votes, highest_around, cv::Mat());
  std::vector<cv::Point> peaks;
  cv::findNonZero((votes >= highest_around) & (votes > 0), peaks);
  const size_t count = std::min(peaks.size(), kPeaksPerHeading);
  std::ranges::partial_sort(peaks, peaks.begin() + static_cast<ptrdiff_t>(count), std::greater(),
                            [&](const cv::Point& peak) { return votes(peak); });
  peaks.resize(count);
  return peaks;
}

double RowOf(const Corner& corner) { return corner.position_px.y(); }

}  // namespace

Eigen::Isometry2d FitToPairs(const std::vector<CornerPair>& pairs, double rough_yaw_rad) {
  CornerPair mean{Eigen::Vector2d::Zero(), Eigen::Vector2d::Zero()};
  for (const CornerPair& pair : pairs) {
    mean.scan_px += pair.scan_px / pairs.size();
    mean.map_px += pair.map_px / pairs.size();
  }
  double cosines = Square(kRoughYawLeverPx) * std::cos(rough_yaw_rad);
  double sines = Square(kRoughYawLeverPx) * std::sin(rough_yaw_rad);
  for (const CornerPair& pair : pairs) {
    const Eigen::Vector2d from_px = pair.scan_px - mean.scan_px;
    const Eigen::Vector2d to_px = pair.map_px - mean.map_px;
    cosines += from_px.dot(to_px);
    sines += from_px.x() * to_px.y() - from_px.y() * to_px.x();
  }
  const double yaw_rad = std::atan2(sines, cosines);
  return PlanarPose(mean.map_px - Eigen::Rotation2Dd(yaw_rad) * mean.scan_px, yaw_rad);
}

CornerMatcher::Layer::Layer(const Outline& outline)
    : corners(FindCorners(outline)), corner_at(outline.smooth().box, -1), edges(outline) {
  std::ranges::sort(corners, {}, RowOf);
  for (int i = 0; i < std::ssize(corners); ++i) {
    const Eigen::Vector2i pixel = corners[i].position_px.array().floor().cast<int>();
    corner_at(pixel.x(), pixel.y()) = i;
  }
}

const Corner* CornerMatcher::Layer::PartnerOf(const Corner& placed) const {
  const Eigen::Vector2i pixel = placed.position_px.array().floor().cast<int>();
  const CellBox around = CellBox{pixel.x(), pixel.y(), 1, 1}.Grown(kPairReachPx);
  const Corner* partner = nullptr;
  double nearest_px2 = Square(kPairReachPx);
  ForEachCell(around.Intersection(corner_at.box()), [&](int x, int y) {
    if (corner_at(x, y) < 0) return;
    const Corner& corner = corners[corner_at(x, y)];
    const double distance_px2 = (corner.position_px - placed.position_px).squaredNorm();
    if (distance_px2 > nearest_px2 || !AreAlike(corner, placed)) return;
    partner = &corner;
    nearest_px2 = distance_px2;
  });
  return partner;
}

CornerMatcher::CornerMatcher(const ByCut<Plan>& map) {
  layers_.reserve(map.size());
  for (const Plan& plan : map) layers_.emplace_back(Outline(plan, SeenFrom::kAir));
}

std::vector<CornerMatcher::Match> CornerMatcher::MatchesAt(const ByCut<Features>& scan,
                                                           double yaw_rad,
                                                           const CellBox& positions) const {
  std::vector<Match> matches;
  for (const cv::Point& peak : HighestPeaks(Vote(scan, yaw_rad, positions))) {
    const Eigen::Vector2d voted_px(positions.x + peak.x + 0.5, positions.y + peak.y + 0.5);
    const std::vector<CornerPair> pairs = Pair(scan, PlanarPose(voted_px, yaw_rad));
    if (pairs.size() < kFewestCornerPairs) continue;
    const Eigen::Isometry2d T_map_scan = FitToPairs(pairs, yaw_rad);
    matches.push_back({T_map_scan, Score(scan, T_map_scan)});
  }
  return matches;
}

// Any two corners that look alike say where the body would be if they were the same.
cv::Mat1f CornerMatcher::Vote(const ByCut<Features>& scan, double yaw_rad,
                              const CellBox& positions) const {
  cv::Mat1f votes = cv::Mat1f::zeros(positions.height, positions.width);
  const Eigen::Isometry2d T_first_scan = PlanarPose({positions.x, positions.y}, yaw_rad);
  for (size_t cut = 0; cut < scan.size(); ++cut) {
    const std::vector<Corner>& corners = layers_[cut].corners;
    for (const Corner& seen : scan[cut].corners) {
      const Corner placed = Placed(T_first_scan, seen);
      for (auto corner = std::ranges::lower_bound(corners, RowOf(placed), {}, RowOf);
           corner != corners.end(); ++corner) {
        const Eigen::Vector2d shift_px = corner->position_px - placed.position_px;
        if (shift_px.y() >= positions.height) break;
        if (shift_px.x() < 0 || shift_px.x() >= positions.width) continue;
        votes(static_cast<int>(shift_px.y()), static_cast<int>(shift_px.x())) +=
            AreAlike(*corner, placed) ? 1 : 0;
      }
    }
  }
  cv::GaussianBlur(votes, votes, {5, 5}, kCornerSigmaPx);
  return votes;
}

std::vector<CornerPair> CornerMatcher::Pair(const ByCut<Features>& scan,
                                            const Eigen::Isometry2d& T_map_scan) const {
  std::vector<CornerPair> pairs;
  for (size_t cut = 0; cut < scan.size(); ++cut) {
    for (const Corner& seen : scan[cut].corners) {
      if (const Corner* partner = layers_[cut].PartnerOf(Placed(T_map_scan, seen))) {
        pairs.push_back({seen.position_px, partner->position_px});
      }
    }
  }
  return pairs;
}

double CornerMatcher::Score(const ByCut<Features>& scan,
                            const Eigen::Isometry2d& T_map_scan) const {
  double score = 0;
  for (size_t cut = 0; cut < scan.size(); ++cut) {
    for (const Edge& edge : scan[cut].edges) {
      score += layers_[cut].edges.AgreementWith(Placed(T_map_scan, edge));
    }
  }
  return score;
}

}  // namespace terrafix::corners
