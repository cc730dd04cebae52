#include "support/streams/scenario.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "support/sensors/suspension.h"
#include "support/sites/ways.h"
#include "tools/simulation/route.h"

namespace terrafix::streams {
namespace {

// Off the map, a lidar must see neither the map nor the end of the world.
constexpr double kOutsideRangeM = 40;
// A lidar's vehicle speeds up and slows down by this share, so that its speed cannot be assumed.
constexpr double kSurgeShare = 0.25;
constexpr double kSurgeRadPerS = 0.5;

int DrawBetween(int least, int most, Random& random) {
  return static_cast<int>(random.Uniform(least, most + 1));
}

double DrawSign(Random& random) { return random.Chance(0.5) ? 1 : -1; }

Eigen::Vector2d DrawOffset(double nearest_m, double farthest_m, const Rig& rig, Random& random) {
  const double distance_m = rig.distance_scale * random.Uniform(nearest_m, farthest_m);
  return Eigen::Rotation2Dd(random.Heading()) * Eigen::Vector2d(distance_m, 0);
}

void DrawEquipment(const Rig& rig, Random& random, Scenario& scenario) {
  const Mishap mishap = scenario.mishap;
  scenario.has_odometry = random.Chance(0.5) || rig.is_rover || IsOdometryFault(mishap);
  scenario.has_imu = random.Chance(0.35) && !rig.is_rover;
  scenario.lidar = rig.lidar;
  if (mishap == Mishap::kOutside) {
    scenario.lidar.max_range_m = std::min(rig.lidar.max_range_m, kOutsideRangeM);
  }
  if (mishap == Mishap::kLost || mishap == Mishap::kOutside) {
    scenario.opening = Opening::kNothing;
  } else if (mishap == Mishap::kResume || (mishap != Mishap::kStart && random.Chance(0.25))) {
    scenario.opening = Opening::kResume;
  }
}

// The time without scans that the mishap adds.
double DrawPause(Mishap mishap, const Rig& rig, Random& random) {
  if (mishap == Mishap::kLift) return random.Uniform(3, 60);
  if (mishap != Mishap::kPause) return 0;
  // A rover misses whole stops. Short pauses are as many as long ones, since they tempt more.
  return rig.is_rover ? rig.period_s * DrawBetween(1, 6, random) : std::pow(30, random.Uniform());
}

void DrawTimes(const Rig& rig, Random& random, Scenario& scenario) {
  const Mishap mishap = scenario.mishap;
  const bool is_from_the_start =
      mishap == Mishap::kNone || IsWrongBelief(mishap) || scenario.opening == Opening::kNothing;
  if (!is_from_the_start)
    scenario.onset = DrawBetween(rig.scans * 3 / 10, rig.scans * 4 / 10, random);
  // On the second scan, no velocity is known yet that would give a jump away.
  if (mishap == Mishap::kJump && random.Chance(0.25)) scenario.onset = 1;
  scenario.over = scenario.onset;
  if (mishap == Mishap::kSlip || mishap == Mishap::kDust) {
    scenario.over += DrawBetween(rig.scans / 4, rig.scans * 7 / 20, random);
  }
  const double first_s = rig.is_rover ? rig.period_s : random.Uniform(0.5, 3);
  const double pause_s = DrawPause(mishap, rig, random);
  for (int scan = 0; scan < rig.scans; ++scan) {
    scenario.times_s.push_back(first_s + scan * rig.period_s +
                               (scan < scenario.onset ? 0 : pause_s));
  }
}

// How a vehicle goes along any way.
struct Gait {
  double LengthFor(double duration_s) const {
    return speed_m_per_s * (duration_s + kSurgeShare / kSurgeRadPerS) + 1;
  }

  Motion Along(const Way& way, double start_s) const {
    const Route route(venue.site.world.terrain(), way, {speed_m_per_s, venue.rig.mast_m});
    const double surge_s = venue.rig.is_rover ? 0 : kSurgeShare / kSurgeRadPerS;
    return [smooth = WithSuspension(route, 1 / speed_m_per_s), surge_s, start_s](double time_s) {
      const double driven_s = time_s - start_s;
      return smooth(driven_s + surge_s * std::sin(kSurgeRadPerS * driven_s));
    };
  }

  const Venue& venue;
  double speed_m_per_s;
};

// A lift to another row sets the vehicle down at the twin of where it would have been.
Motion DrawLift(const Scenario& scenario, const Gait& gait, const Way& way, double standstill_s,
                Random& random) {
  constexpr int kAttempts = 10'000;
  const auto& [site, rig] = gait.venue;
  const double set_down_s = scenario.times_s[scenario.onset];
  const Eigen::Vector2d from_m = scenario.before(set_down_s - standstill_s).translation().head<2>();
  const bool prefers_row = site.periods_m && random.Chance(0.7);
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    // Every row within reach may be blocked, or off the map.
    const bool is_to_row = prefers_row && attempt < kAttempts / 100;
    Way next = way;
    if (is_to_row) {
      const int rows = random.Chance(0.6) ? 1 : DrawBetween(2, 4, random);
      const Eigen::Vector2d shift_m = DrawSign(random) * rows * site.periods_m->col(1);
      for (Eigen::Vector2d& at_m : next) at_m += shift_m;
    } else {
      const Eigen::Vector2d to_m = from_m + DrawOffset(10, 60, rig, random);
      next = DrawWayFrom(site, to_m, gait.LengthFor(scenario.times_s.back() - set_down_s), random);
      // The nearest lane may be nearer than was drawn.
      if ((next.front() - from_m).norm() < 10) continue;
    }
    if (IsWellOnMap(site, next) && IsDrivable(site.world, next)) {
      return gait.Along(next, is_to_row ? standstill_s : set_down_s);
    }
  }
  throw std::runtime_error("there is no room to set the vehicle down");
}

void DrawMotion(const Venue& venue, Random& random, Scenario& scenario) {
  const auto& [site, rig] = venue;
  const Gait gait{venue, random.Uniform(rig.slowest_m_per_s, rig.fastest_m_per_s)};
  const std::vector<double>& times_s = scenario.times_s;
  const double standstill_s =
      scenario.mishap == Mishap::kLift ? times_s[scenario.onset] - times_s[scenario.onset - 1] : 0;
  const double length_m = gait.LengthFor(times_s.back() - standstill_s);
  const Way way = scenario.mishap == Mishap::kOutside
                      ? DrawWayBeyondMap(site, length_m, scenario.lidar.max_range_m, random)
                      : DrawWayOnMap(site, length_m, random);
  scenario.before = gait.Along(way, 0);
  scenario.after = scenario.before;
  if (IsLift(scenario.mishap)) {
    scenario.after = DrawLift(scenario, gait, way, standstill_s, random);
    const double set_down_s = times_s[scenario.onset];
    scenario.offset_m =
        ChangeBetween(scenario.before(set_down_s - standstill_s), scenario.after(set_down_s))
            .head<2>();
  } else if (IsWrongBelief(scenario.mishap) || scenario.mishap == Mishap::kJump) {
    scenario.offset_m = DrawMistake(venue, way.front(), random);
  }
}

}  // namespace

Eigen::Vector2d DrawMistake(const Venue& venue, const Eigen::Vector2d& from_m, Random& random) {
  const auto& [site, rig] = venue;
  while (true) {
    Eigen::Vector2d offset_m = DrawOffset(10, 50, rig, random);
    if (site.periods_m) {
      const double sign = DrawSign(random);
      offset_m = sign * site.periods_m->col(DrawBetween(0, 1, random));
    }
    if (site.mapped_m.contains(from_m + offset_m)) return offset_m;
  }
}

Scenario DrawScenario(const Venue& venue, const StreamId& id) {
  uint64_t seed = id.site_seed;
  for (const int part : {static_cast<int>(id.site), static_cast<int>(id.mishap), id.number}) {
    seed = Random(seed).Seed() + part;
  }
  Random random(seed);
  Scenario scenario{.mishap = id.mishap, .noise_seed = random.Seed()};
  DrawEquipment(venue.rig, random, scenario);
  // No vehicle moves by whole periods between two sweeps, but one whose stamps are made up may seem
  // to.
  scenario.are_stamps_assumed = id.mishap == Mishap::kSnatch && venue.site.periods_m;
  scenario.has_imu &= !scenario.are_stamps_assumed;
  DrawTimes(venue.rig, random, scenario);
  DrawMotion(venue, random, scenario);
  if (id.mishap == Mishap::kSlip) scenario.slip = random.Uniform(0, 2);
  return scenario;
}

}  // namespace terrafix::streams
