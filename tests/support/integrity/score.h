#pragma once

#include <array>

#include "support/integrity/run.h"

namespace terrafix::integrity {

// The best places that claim a chance of at most one in so many of being wrong.
struct Claims {
  int one_in = 1;
  int made = 0;
  int wrong = 0;

  bool are_true() const { return wrong <= made / one_in; }
};

struct Score {
  void Add(const Result& result);
  // Whether no fix is wrong, and every claim is true.
  bool Holds() const;

  int placements = 0;
  int honest = 0;
  int honest_right_fixes = 0;
  int fixes = 0;
  int wrong_fixes = 0;
  int poses = 0;          // with the fixes
  int others_astray = 0;  // poses that are no fix, and beyond five sigmas
  int in_ellipse = 0;
  int in_ellipsoid = 0;
  std::array<Claims, 3> claims = {{{.one_in = 10}, {.one_in = 100}, {.one_in = 1000}}};
  double locate_s = 0;
};

struct Scores {
  void Add(const Result& result);

  std::array<Score, kSiteKindNames.size()> by_site;
  std::array<Score, kCaseNames.size()> by_case;
  Score all;
};

// Whether it is a wrong fix, a pose beyond five sigmas, or a wrong place that made a claim.
bool IsFailure(const Outcome& outcome);

// Clopper and Pearson's one-sided 95% bound on the chance of an event.
double UpperBound95(int events, int trials);

}  // namespace terrafix::integrity
