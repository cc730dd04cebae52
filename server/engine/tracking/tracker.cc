#include "engine/tracking/tracker.h"

#include "base/status_macros.h"
#include "engine/estimation/map_error.h"
#include "engine/tracking/whereabouts.h"

namespace terrafix {
namespace {

// Tiles are fetched for this long ahead, each time the vehicle has covered this share of its range.
constexpr double kLookAheadS = 3;
constexpr double kFetchEveryRange = 0.125;

// A scan as it was laid on the map at the track, and what came of that.
struct Followed {
  Sweep sweep;
  Fit fit;

  bool is_tight() const { return fit.on_map && fit.on_map->is_tight; }
};

}  // namespace

class Tracker::Implementation {
 public:
  Implementation(const Layer& layer, TrackMethods methods, const std::optional<ResumePoint>& resume)
      : layer_(layer.info()),
        matches_every_scan_(methods.match_points != nullptr),
        cross_check_(layer, resume),
        where_(layer, methods, resume),
        follower_(layer) {}

  absl::StatusOr<Answer> Update(const TrackInput& input, const IsCancelled& is_cancelled) {
    const bool is_search_due = WillSearch(input.scan.stamp_s, input.odometry, input.pace);
    Checked checked = cross_check_.Take(input);
    const Scan& scan = checked.scan;

    // Predict. Lidar odometry is dear, so it is left out for as long as the map does its work.
    TERRAFIX_RETURN_IF_ERROR(where_.Predict(checked));
    const bool leans_on_map =
        leans_on_map_ && (!is_search_due || where_.IsSettled(checked.readings));
    ScanMatch match = leans_on_map ? ScanMatch::kUnknown : where_.MatchScans(scan);

    // Observe: all places when a search is due, and the track's at every scan.
    TERRAFIX_ASSIGN_OR_RETURN(const Found found, is_search_due
                                                     ? where_.Search(checked, is_cancelled)
                                                     : where_.NotSearched());
    ExpectFit(found, checked.readings);
    TERRAFIX_ASSIGN_OR_RETURN(Followed followed, Follow(scan, found, match, input.pace));
    if (leans_on_map && !followed.is_tight()) {
      match = where_.MatchScans(scan);
      TERRAFIX_ASSIGN_OR_RETURN(followed, Follow(scan, found, match, input.pace));
    }

    // Weigh: what the fit says of the place, of the pose, and of the vehicle's wiring.
    where_.Stray(continuity_.StrayChance(followed.fit, match, hypotheses().twin_margin(),
                                         checked.readings.is_pause()));
    if (followed.fit.on_map) track().CorrectByMap(*followed.fit.on_map, followed.sweep);
    TERRAFIX_RETURN_IF_ERROR(CheckWiring(followed));

    // Decide.
    Answer answer = DecideOnStream(StandingAfter(followed));
    if (answer.estimate) answer.velocity = track().filter().velocity();
    answer.warnings = cross_check_.Warnings();
    Remember(std::move(checked), followed, answer.status);
    return answer;
  }

  bool WillSearch(double stamp, const std::optional<Odometry>& odometry, Pace pace) const {
    const MotionReadings readings = cross_check_.Peek(stamp, odometry);
    return where_.MayHavePaused(readings) || (where_.MaySearch(cross_check_.SecondsOf(stamp)) &&
                                              (has_misfit_ || where_.NeedsSearch(readings, pace)));
  }

  const std::optional<MapFit>& last_fit() const { return last_fit_; }

  std::optional<Eigen::AlignedBox2d> TakeAreaAhead() {
    if (!hypotheses().has_track()) return std::nullopt;
    const Eigen::Vector2d ahead_m = track().filter().PoseAfter(kLookAheadS).translation().head<2>();
    const double range_m = layer_.advice.max_range_m;
    if (fetched_m_ && (ahead_m - *fetched_m_).norm() < kFetchEveryRange * range_m)
      return std::nullopt;
    fetched_m_ = ahead_m;
    const Eigen::Vector2d reach_m = Eigen::Vector2d::Constant(range_m);
    return Eigen::AlignedBox2d(ahead_m - reach_m, ahead_m + reach_m);
  }

 private:
  Track& track() { return where_.track(); }
  const Hypotheses& hypotheses() const { return where_.hypotheses(); }

  // A scan should fit as well as the last did, unless it shows other ground, or a search has since
  // vouched for a poorer fit. Bare ground has no copies that could fool the search after a pause.
  void ExpectFit(const Found& found, const MotionReadings& readings) {
    const bool has_settled_doubt =
        has_misfit_ || (readings.is_pause() && !layer_.has_cover && hypotheses().is_sure());
    const bool is_vouched = found.choice && (has_settled_doubt || !found.choice->is_on_track);
    const bool is_other_view = (found.choice || readings.is_pause()) && !track().is_same_view();
    if (is_vouched || is_other_view) continuity_.Restart();
    if (is_vouched || (is_other_view && found.choice)) follower_.Restart();
  }

  absl::StatusOr<Followed> Follow(const Scan& scan, const Found& found, ScanMatch match,
                                  Pace pace) {
    Followed followed{track().Deskew(scan), {found.alone}};
    // A choice is no better a guess than a track on bare ground, which has taken it in, or than one
    // that is being followed along a corridor.
    const bool starts_at_choice =
        found.choice && (found.choice->is_free ? !last_fit_ : layer_.has_cover);
    const PoseEstimate guess = starts_at_choice ? found.choice->estimate : track().Estimate();
    Fit& fit = followed.fit;
    if (hypotheses().has_track() &&
        (found.choice || IsNarrowSomewhere(guess.covariance, layer_.resolution_m, pace))) {
      if (match == ScanMatch::kSharp && layer_.has_cover && IsThin(scan))
        followed.sweep = track().Gathered(followed.sweep);
      TERRAFIX_ASSIGN_OR_RETURN(fit, follower_.Follow(followed.sweep, guess, pace));
    }
    fit.is_blind |= !fit.on_map && match == ScanMatch::kBlind;
    if (starts_at_choice && fit.on_map)
      fit.on_map->belief = Widened(fit.on_map->belief, found.choice->spread);
    if (found.choice && found.alone.diagnostics && fit.alone.diagnostics) {
      fit.alone.diagnostics->lead = found.alone.diagnostics->lead;
      fit.alone.diagnostics->first_guess = found.alone.diagnostics->first_guess;
    }
    return followed;
  }

  absl::Status CheckWiring(const Followed& followed) {
    const auto& [sweep, fit] = followed;
    if (fit.on_map && fit.on_map->pins_all && hypotheses().is_sure()) {
      const PoseEstimate in_map = track().Estimate();
      cross_check_.CompareWithPlace({in_map.pose, in_map.covariance + StatedShiftOf(layer_)});
    }
    const std::optional<MeasuredStep> step = track().step();
    if (!step) return absl::OkStatus();
    const Pose T_site_swept = track().filter().PoseAfter(sweep.mean_time_s);
    const bool is_on_map = fit.score && !fit.is_blind;
    return cross_check_.Compare(*step, is_on_map ? std::optional(T_site_swept) : std::nullopt);
  }

  Standing StandingAfter(const Followed& followed) {
    const auto& [sweep, fit] = followed;
    PoseEstimate estimate = track().Estimate();
    Standing standing{.alone = fit.alone,
                      .wrong_place_chance = hypotheses().wrong_chance(),
                      .rivals = hypotheses().RivalsOf(estimate.pose),
                      .fits_map = fit.on_map.has_value()};
    if (!hypotheses().has_track() || continuity_.is_interrupted()) return standing;

    const auto [error, bias] = cross_check_.ErrorAt(track().filter().velocity());
    estimate.covariance += error + track().unseen_slip().CovarianceInCorridor();
    standing.is_tight =
        fit.on_map && track().IsHeldBy(*fit.on_map, sweep) &&
        IsTightWithMapError(layer_, estimate.covariance, fit.on_map->map_error, bias);
    estimate.covariance += bias * bias.transpose();
    estimate.covariance = hypotheses().CoveringRivals(estimate) + StatedShiftOf(layer_);
    standing.estimate = estimate;
    return standing;
  }

  // What the velocity and the wiring leave open does not average away, any more than a map's error.
  std::optional<MapFit> FitAtStamp(const Followed& followed) {
    if (!followed.fit.on_map) return std::nullopt;
    MapFit fit = track().AtStamp(*followed.fit.on_map, followed.sweep);
    const auto [error, bias] = cross_check_.ErrorAt(track().filter().velocity());
    fit.map_error += error + bias * bias.transpose();
    return fit;
  }

  void Remember(Checked checked, const Followed& followed, FixStatus status) {
    const Fit& fit = followed.fit;
    if (status == FixStatus::kFix) where_.NoteFix();
    const std::optional<double> twin_margin = hypotheses().twin_margin();
    where_.NoteHiddenTwins(twin_margin && continuity_.CouldMiss(*twin_margin));
    last_fit_ = FitAtStamp(followed);
    has_misfit_ = fit.score && !fit.on_map && !fit.is_blind;
    // Lidar odometry steadies one-sided fits, so that coasting does not start from a crooked pose.
    leans_on_map_ = !matches_every_scan_ && followed.is_tight() && !fit.on_map->is_one_sided &&
                    !IsThin(checked.scan);
    if (!continuity_.is_interrupted() && !fit.is_blind)
      track().Remember(std::move(checked.scan), checked.is_steadied);
  }

  const LayerInfo& layer_;
  bool matches_every_scan_;
  CrossCheck cross_check_;
  Whereabouts where_;
  Follower follower_;
  Continuity continuity_;
  // Of the last scan: how it fitted the map; whether it should have, and did not; and whether it
  // did so well that the next can do without lidar odometry.
  std::optional<MapFit> last_fit_;
  bool has_misfit_ = false;
  bool leans_on_map_ = false;
  std::optional<Eigen::Vector2d> fetched_m_;
};

Tracker::Tracker(const Layer& layer, TrackMethods methods, const std::optional<ResumePoint>& resume)
    : implementation_(std::make_unique<Implementation>(layer, methods, resume)) {}

Tracker::~Tracker() = default;

bool Tracker::WillSearch(double stamp_s, const std::optional<Odometry>& odometry, Pace pace) const {
  return implementation_->WillSearch(stamp_s, odometry, pace);
}

absl::StatusOr<Answer> Tracker::Update(const TrackInput& input, const IsCancelled& is_cancelled) {
  return implementation_->Update(input, is_cancelled);
}

const std::optional<MapFit>& Tracker::last_fit() const { return implementation_->last_fit(); }

std::optional<Eigen::AlignedBox2d> Tracker::TakeAreaAhead() {
  return implementation_->TakeAreaAhead();
}

}  // namespace terrafix
