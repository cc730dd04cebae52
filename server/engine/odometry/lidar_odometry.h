#pragma once

#include <optional>

#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/odometry/deskew.h"
#include "engine/odometry/local_map.h"
#include "engine/odometry/point_matcher.h"
#include "engine/registration/refine.h"

namespace terrafix {

// Registers a vehicle's scans to a local map of its earlier ones. It knows nothing of the site or
// of any filter: it tells the pose from the anchor, which is the body at the newest keyframe.
class LidarOdometry {
 public:
  struct Match {
    Belief belief;  // of T_site_body
    SpinEvidence spin;
    // Whether all six directions are pinned down, which shows that the vehicle was not carried off.
    bool is_sharp = false;
    double scan_radius_m = 0;
    double explained = 0;  // the share of the points that meet the local map
  };

  // A scan as it was taken, and the caller's best idea of the motion that it was taken in.
  struct Frame {
    Scan scan;
    Pose T_anchor_body = Pose::Identity();   // at the stamp
    Pose T_anchor_swept = Pose::Identity();  // at the scan's mean time
    Vector6d velocity_in_body = Vector6d::Zero();
    bool is_steadied = false;  // by a gyro, so that only a steady turn is left in it
  };

  LidarOdometry(double voxel_m, PointMatcher match_points)
      : voxel_m_(voxel_m), match_points_(match_points), map_(voxel_m) {}

  // Whether it has enough points for a failed registration to mean something.
  static bool CanUse(const Scan& scan);
  // Whether a scan from there must show what the last one did, and whether it can show any of it.
  bool SharesViewWith(const Pose& T_anchor_body) const;
  bool Reaches(const Pose& T_anchor_body) const;

  // Nothing if the sweep does not fit near the guess. The map must reach that far.
  // On the map, no match is taken that has the vehicle standing still. The map can tell that.
  std::optional<Match> Register(const Sweep& sweep, const Pose& T_site_anchor, const Pose& guess,
                                bool is_on_map);

  // True if a keyframe was made. The anchor is then the frame's body.
  bool Insert(Frame frame);
  void Clear() { *this = LidarOdometry(voxel_m_, match_points_); }
  // Starts a new map from this frame, which becomes the anchor.
  void Restart(Frame frame, const Eigen::Matrix3d& R_upright_body);

  // The scan with the map's points added, in its frame.
  Scan GatheredAround(const Scan& scan, const Pose& T_anchor_body);

 private:
  // A sweep's pose at its mean time.
  struct Waypoint {
    double time_s = 0;
    Pose T_map_body = Pose::Identity();
  };
  // A scan waits for the next one before it is kept. The poses before and after it then give its
  // velocity, and any twist in the map does not pass on to it and grow.
  struct Waiting {
    Frame frame;
    Waypoint at;
    Waypoint before;

    Scan Straightened(const Waypoint& after) const;
  };

  Waiting Hold(Frame frame) const;
  bool Wants(const Waiting& last, const Waiting& now) const;
  void Keep(const Waiting& waiting, const Waypoint& after);

  double voxel_m_;
  PointMatcher match_points_;
  LocalMap map_;
  int keyframes_ = 0;
  Pose T_map_anchor_ = Pose::Identity();
  Eigen::Vector3d keyframe_m_ = Eigen::Vector3d::Zero();  // where the newest was taken
  bool is_held_ = false;  // the last match was sharp, so that a keyframe may be fitted again
  std::optional<Waiting> waiting_;
};

bool HasFewPoints(const Scan& scan);
// Whether the scan has so few points, or so narrow a view, that it gains from being gathered.
bool IsThin(const Scan& scan);
// Whether much of it is close returns with others beyond them, as from dust, rain or leaves.
bool IsDusty(const Scan& scan);

}  // namespace terrafix
