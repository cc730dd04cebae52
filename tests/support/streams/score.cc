#include "support/streams/score.h"

#include <algorithm>

namespace terrafix::streams {
namespace {

bool IsDeserved(const Warning& warning, const Scenario& scenario, int scan) {
  if (scenario.are_stamps_assumed && warning.code == WarningCode::kStamps) return true;
  if (scan < scenario.onset) return false;
  // Which input a tracker blames for a contradiction is its own affair.
  if (IsWrongBelief(scenario.mishap) || IsOdometryFault(scenario.mishap)) return true;
  return IsLift(scenario.mishap) && scenario.has_odometry && warning.code == WarningCode::kOdometry;
}

}  // namespace

Mark MarkOf(const Stream& stream, int scan) {
  const Step& step = stream.steps[scan];
  Mark mark{integrity::OutcomeOf(step.answer, step.truth, stream.fix_tolerance_m)};
  // Nothing of the map is in view, so a fix could be right only by luck.
  if (stream.scenario.mishap == Mishap::kOutside) mark.is_wrong_fix = mark.is_fix;
  const std::vector<Warning>& warnings = step.answer.warnings;
  const auto undeserved = std::ranges::find_if_not(
      warnings, [&](const Warning& warning) { return IsDeserved(warning, stream.scenario, scan); });
  if (undeserved != warnings.end()) mark.false_warning = *undeserved;
  return mark;
}

void Score::Add(const Stream& stream) {
  const bool is_on_map = stream.scenario.mishap != Mishap::kOutside;
  bool is_fixed_again = false;
  bool is_falsely_warned = false;
  for (int scan = 0; scan < std::ssize(stream.steps); ++scan) {
    const Mark mark = MarkOf(stream, scan);
    const bool is_right_fix = mark.is_fix && !mark.is_wrong_fix;
    ++scans;
    scans_on_map += is_on_map;
    right_fixes += is_right_fix;
    wrong_fixes += mark.is_wrong_fix;
    poses += mark.has_pose;
    misleading += mark.is_misleading;
    in_ellipse += mark.is_in_ellipse;
    update_s += stream.steps[scan].update_s;
    is_falsely_warned = is_falsely_warned || mark.false_warning.has_value();
    if (is_right_fix && !is_fixed_again && scan >= stream.scenario.over) {
      is_fixed_again = true;
      scans_to_fix.push_back(scan - stream.scenario.over);
    }
  }
  ++streams;
  never_fixed += is_on_map && !is_fixed_again;
  falsely_warned += is_falsely_warned;
}

std::optional<int> Score::MedianScansToFix() const {
  if (scans_to_fix.empty()) return std::nullopt;
  std::vector<int> sorted = scans_to_fix;
  std::ranges::sort(sorted);
  return sorted[sorted.size() / 2];
}

void Scores::Add(const Stream& stream) {
  by_site.at(static_cast<size_t>(stream.id.site)).Add(stream);
  by_mishap.at(static_cast<size_t>(stream.id.mishap)).Add(stream);
  all.Add(stream);
}

}  // namespace terrafix::streams
