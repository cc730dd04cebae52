#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/odometry/deskew.h"
#include "engine/odometry/point_matcher.h"
#include "engine/registration/refine.h"
#include "engine/registration/surface.h"

namespace terrafix {

// The last few scans that showed a vehicle something new, tied to the pose of the newest: the
// anchor.
class Keyframes {
 public:
  struct Match {
    Belief belief;  // of T_site_body
    SpinEvidence spin;
    // Whether all six directions are pinned down, which shows that the vehicle was not carried off.
    bool is_sharp = false;
  };

  Keyframes(double voxel_m, PointMatcher match_points)
      : voxel_m_(voxel_m), match_points_(match_points) {}

  bool empty() const { return scans_.empty(); }
  void Clear();

  // Whether it has enough points for a failed registration to mean something.
  static bool IsWorthKeeping(const Scan& scan);
  // Whether a scan from this far past the anchor would add enough to be kept.
  bool Wants(const Scan& scan, const Pose& T_anchor_body, double turn_rad_per_s) const;
  // Adds a deskewed scan, and ties all of them to a new anchor.
  void Add(const Scan& scan, const Pose& T_anchor_body, const Pose& T_anchor_next);

  // Nothing if the scan does not fit the keyframes near the guess.
  std::optional<Match> Register(const Sweep& sweep, const Pose& T_site_anchor, const Pose& guess);

  // Where a deskewed scan fits best, from a close guess. That is the guess unless a scan has been
  // registered since the last was added.
  Pose Refitted(const Scan& scan, const Pose& T_anchor_body) const;

  // The scan with the keyframes added, in its frame.
  Scan GatheredAround(const Scan& scan, const Pose& T_anchor_body) const;

 private:
  struct Keyframe {
    Pose T_anchor_body;
    Cloud points_m;
  };

  Cloud PointsIn(const Pose& T_frame_anchor) const;

  double voxel_m_;
  PointMatcher match_points_;
  std::deque<Keyframe> scans_;  // newest first
  // Built on demand, in an upright frame at the anchor.
  std::unique_ptr<Surface> surface_;
  Pose T_surface_anchor_ = Pose::Identity();
};

// Whether the scan has so few points, or so narrow a view, that it gains from being gathered.
bool IsThin(const Scan& scan);

}  // namespace terrafix
