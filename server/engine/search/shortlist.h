#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <vector>

#include "engine/search/scoring.h"

namespace terrafix {

// The best peaks of a matcher at one level. A small area is swept at that level. A large one is
// swept at a quick level with wider cells, and only its highest peaks are followed up, until the
// caller asks for more. The layer, the matcher and `is_cancelled` must outlive it.
class Shortlist {
 public:
  struct Options {
    size_t capacity = 0;
    int factor = 1;
    int quick_factor = 1;  // the same, if there is no quick level
    // The first follow-ups are at least this many, and take this share of the time of a whole
    // sweep.
    size_t least_follow_ups = 0;
    double first_share = 0;
    bool also_reversed = false;  // each heading of the region
  };

  Shortlist(const Layer& layer, const Matcher& matcher, const Region& region,
            const Options& options, const IsCancelled& is_cancelled);

  // Makes the list in the quickest way, unless it has been made.
  absl::Status Begin();
  // Makes sure that no twin of this pose was lost at the quick level.
  absl::Status IncludeTwinsOf(const Peak& pose);
  // Sweeps the whole area at the list's own level.
  absl::Status Complete();

  // Whether the list rests on the quick level.
  bool took_short_cut() const { return quick_.has_value(); }
  // Best first.
  std::span<const Peak> peaks() const { return best_.peaks(); }

 private:
  std::vector<double> YawsAt(int factor) const;
  BestPeaks NoPeaks() const;
  absl::Status FollowUpFirst(size_t count);

  const Layer& layer_;
  const Matcher& matcher_;
  Region region_;
  Options options_;
  const IsCancelled& is_cancelled_;
  BestPeaks best_;
  bool is_complete_ = false;
  // Best first, and as many as it would pay to follow up.
  std::optional<std::vector<Peak>> quick_;
  size_t followed_ = 0;
};

// The least that a twin of this pose scores at a level, however it lies among the level's cells and
// up to `yaw_error_rad` from the nearest heading that is tried.
absl::StatusOr<double> LeastScoreOfTwins(const Layer& layer, const Matcher& matcher,
                                         const Peak& pose, int factor, double yaw_error_rad);

}  // namespace terrafix
