#include "support/integrity/score.h"

#include <algorithm>
#include <cmath>

namespace terrafix::integrity {
namespace {

bool IsAmong(const Claims& claims, const Outcome& outcome) {
  return outcome.claimed_chance <= 1.0 / claims.one_in;
}

double ChanceOfAtMost(int events, int trials, double chance) {
  double log_term = trials * std::log1p(-chance);
  double sum = std::exp(log_term);
  for (int k = 1; k <= events; ++k) {
    log_term += std::log((trials - k + 1) * chance / (k * (1 - chance)));
    sum += std::exp(log_term);
  }
  return sum;
}

}  // namespace

void Score::Add(const Result& result) {
  const Outcome& outcome = result.outcome;
  const bool is_honest = IsHonest(result.id.given);
  ++placements;
  honest += is_honest;
  honest_right_fixes += is_honest && outcome.is_fix && !outcome.is_wrong_fix;
  fixes += outcome.is_fix;
  wrong_fixes += outcome.is_wrong_fix;
  poses += outcome.has_pose;
  others_astray += !outcome.is_fix && outcome.is_beyond_five_sigmas;
  in_ellipse += outcome.is_in_ellipse;
  in_ellipsoid += outcome.is_in_ellipsoid;
  for (Claims& level : claims) {
    if (!IsAmong(level, outcome)) continue;
    ++level.made;
    level.wrong += outcome.is_wrong_place;
  }
  locate_s += result.locate_s;
}

bool Score::Holds() const {
  return wrong_fixes == 0 && std::ranges::all_of(claims, &Claims::are_true);
}

void Scores::Add(const Result& result) {
  by_site.at(static_cast<size_t>(result.id.site)).Add(result);
  by_case.at(static_cast<size_t>(result.id.given)).Add(result);
  all.Add(result);
}

bool IsFailure(const Outcome& outcome) {
  return outcome.is_wrong_fix || (!outcome.is_fix && outcome.is_beyond_five_sigmas) ||
         (outcome.is_wrong_place && IsAmong(Score().claims.front(), outcome));
}

double UpperBound95(int events, int trials) {
  constexpr int kHalvings = 40;
  double low = 0;
  double high = 1;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (low + high) / 2;
    (ChanceOfAtMost(events, trials, middle) > 0.05 ? low : high) = middle;
  }
  return high;
}

}  // namespace terrafix::integrity
