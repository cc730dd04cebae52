#pragma once

namespace terrafix {

// The numbers that decide the status of a scan. docs/localization.md derives them, and
// `./run bench integrity` checks them together. "Decoys" are scans that are not on the map.
struct DecisionConstants {
  double most_fix_chance = 1e-3;    // of being at the wrong place
  double wrong_prior_chance = 0.1;  // a row miscounted, an old position, a compass beside a motor
  // Look-alikes leave the prior's own doubt, so half of it means that the scan favours the prior.
  double most_partial_chance = wrong_prior_chance / 2;
  // A wrong prior tends to land on a look-alike, and a search compares about this many of those.
  double most_prior_odds = 30;
  // The weight of "not among these" for each rival's: even odds that the vehicle is off the map,
  // times the 25 nats over which true leads spread, over the 4 that all rivals make of the first.
  double unseen_per_rival = 6;
  // Within this share of the scan's radius, a rival fits because the best place does.
  double own_ground_radii = 0.4;
  // Sound maps' small holes leave more of a rival's overlap than this. With less, it is the edge.
  double comparable_overlap = 0.9;
  // A list whose last place scores this share of its first has left out look-alikes.
  double near_tie = 0.7;
  double unfinished_search = 3;  // one more round would list this many times the rivals
  // Later rounds list nine times the rivals, and may end in near-ties.
  double chance_to_stop = most_fix_chance / (9 * unfinished_search);
  // A scan whose true place a fault hides is a decoy, and few in a million of those claim less
  // doubt.
  double chance_beyond_luck = 1e-6;
  // That a new vehicle's driver swaps left and right. It is above a fix's chance, because a fix
  // must no more rest on the wiring alone than on a prior alone.
  double mirrored_chance = wrong_prior_chance / 10;

  // The likelihood's exponents, and the z-score of a vote that is worth one nat: at these, each
  // small chance is claimed by a smaller share of decoys than that.
  double looks_with_cover = 70;
  double looks_on_bare_ground = 25;
  double z_score_per_nat = 0.5;
  double pair_z_score_per_nat = 0.55;  // on smaller patches
  // Net gains over all differences, by patch. True places measure about 0.75, and lucky decoys
  // 0.35.
  double full_consistency = 0.5;
  // The logarithm of the 72 places that a search lists. One of so many look-alikes will have a tree
  // where the scan has one, or ground that bends as the scan's does, so neither is worth more.
  double most_lead_by_one_cause = 4.3;
  double beams_share = 0.25;   // of 0, 0.25 and 0.5, it parted true places from decoys best
  double least_misfit = 0.01;  // that of a quarter of the noise; closer fits are not told apart
  float hidden_support = 0.5;  // under a roof or a crown, a wall or a trunk may or may not be

  // True places measure more overlap, and more explained, even on changed sites and real sweeps.
  double least_overlap = 0.2;
  double least_explained = 0.5;
  double least_explained_if_free = 0.75;
  double least_pair_explained = 0.25;
  // True places have fewer blocked beams, from grazing smoothed ground or from what has moved.
  double most_blocked = 0.25;
  double most_pair_blocked = 0.06;
  // On a stream. A pause, or a sudden change of view, is taken for a lift or a slip this often.
  // Among buildings and trees that lands on a look-alike, as a wrong prior does. Bare ground has
  // ten times as many places that differ.
  double stray_chance_with_cover = wrong_prior_chance;
  double stray_chance_on_bare_ground = wrong_prior_chance / 10;
  // That a scan of other ground bears out the step from the last one: see SlipBetween.
  double chance_ground_match = 0.01;
  // With no sign of one, the doubt still grows, so that the rivals are tried twice a minute. Among
  // look-alikes at which the score would hardly drop, they are tried every six seconds.
  double stray_chance_per_s = most_fix_chance / 60;
  double stray_chance_per_s_among_twins = 5 * stray_chance_per_s;
  // A prior that disagrees after a pause, and did not before it, is more likely right than not.
  double contradicted_chance = 0.6;
  // That the map fails to show the true place: one that is known closely, and one to be sought.
  double unmapped_chance = 0.01;
  double missed_chance = 0.1;
  // A pose that is no fix may be as doubtful as a prior, with the rivals that a search then lists.
  double most_coasting_chance = 1.5 * wrong_prior_chance;
  // Wrong places score up to three quarters of a true one. One that scores more is a look-alike.
  double twin_score_share = 0.8;
  // Halfway between a true place's score and the three quarters of it that a wrong one reaches.
  double steady_score_share = 0.88;
  // Gentle ground scores well anywhere, so there the misfit tells. On a drive, it grows by under
  // 1.4 times for 999 scans in 1,000. A move elsewhere mostly makes that over 2.4, and Continuity
  // watches for smaller drops.
  double steady_misfit_ratio = 1.8;

  // A direction is pinned down if the scan fits worse by three sigmas this far off on both sides:
  // past the reach of refinement, which finds a narrower dip even in noise.
  double probe_resolutions = 5;
  double least_probe_z_score = 3;
  // A plane is matched this far past its edge, so the end of a wall pins a scan no closer.
  double edge_resolutions = 2;
  // A fix's tolerance in sigmas. Near that limit a survey's errors measure 0.7 of their sigma, and
  // a DEM's about 1, so both are nearly four true sigmas.
  double sigmas_in_tolerance_with_cover = 2.5;
  double sigmas_in_tolerance_on_bare_ground = 4;
};

inline constexpr DecisionConstants kDecision;

}  // namespace terrafix
