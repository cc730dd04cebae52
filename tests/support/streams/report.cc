#include "support/streams/report.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <cmath>
#include <map>
#include <vector>

#include "engine/geometry/belief.h"
#include "support/integrity/text.h"

namespace terrafix::streams {
namespace {

using integrity::NameOf;
using integrity::Percent;

const char* VerdictOn(const Mark& mark) {
  if (mark.is_wrong_fix) return "WRONG-FIX";
  return mark.is_misleading ? "MISLEADING" : "";
}

// Horizontally, in height, and of the attitude.
std::string SizesText(double across_m, double up_m, double turn_rad) {
  return absl::StrFormat("%7.2f %6.2f %6.2f", across_m, up_m, Degrees(turn_rad));
}

std::string ErrorText(const Vector6d& error) {
  return SizesText(error.head<2>().norm(), error.z(), error.tail<3>().norm());
}

std::string SigmaText(const Matrix6d& covariance) {
  return SizesText(LargestHorizontalSigma(covariance), std::sqrt(covariance(2, 2)),
                   std::sqrt(covariance.diagonal().tail<3>().maxCoeff()));
}

std::string StoryOf(const Scenario& scenario) {
  constexpr std::array<std::string_view, 3> kOpenings = {"a prior", "a resume point",
                                                         "no position"};
  std::string story = absl::StrFormat(
      "starts with %s, %s odometry, %s IMU", kOpenings.at(static_cast<size_t>(scenario.opening)),
      scenario.has_odometry ? "with" : "no", scenario.has_imu ? "with" : "no");
  if (const int onset = scenario.onset; onset > 0) {
    absl::StrAppendFormat(&story, "; mishap at scan %d, after %.1f s", onset,
                          scenario.times_s[onset] - scenario.times_s[onset - 1]);
  }
  if (scenario.over > scenario.onset)
    absl::StrAppendFormat(&story, ", over at scan %d", scenario.over);
  if (!scenario.offset_m.isZero())
    absl::StrAppendFormat(&story, ", by %.1f m", scenario.offset_m.norm());
  if (scenario.mishap == Mishap::kSlip)
    absl::StrAppendFormat(&story, ", scaled by %.2f", scenario.slip);
  return story;
}

std::string ScanLine(const Stream& stream, int scan) {
  const Answer& answer = stream.steps[scan].answer;
  const Mark mark = MarkOf(stream, scan);
  const std::string codes = absl::StrJoin(
      answer.warnings, ",",
      [](std::string* out, const Warning& warning) { out->append(NameOf(warning.code)); });
  return absl::StrFormat("%4d %7.1f %-8s %-18s %21s  %21s %8.2g %-10s %5.0f %-10s %s\n", scan,
                         stream.scenario.times_s[scan], NameOf(answer.status),
                         NameOf(answer.reason), mark.error ? ErrorText(*mark.error) : "-",
                         answer.estimate ? SigmaText(answer.estimate->covariance) : "-",
                         mark.claimed_chance, codes.empty() ? "-" : codes,
                         1000 * stream.steps[scan].update_s, VerdictOn(mark), answer.explanation);
}

std::string RowOf(std::string_view name, const Score& score) {
  if (score.streams == 0) return "";
  const std::optional<int> median = score.MedianScansToFix();
  return absl::StrFormat(
      "%-10s%8d%7d%8s%7d%12d%7s%8s%7d%8d%7.0f\n", name, score.streams, score.scans,
      Percent(score.right_fixes, score.scans_on_map), score.wrong_fixes, score.misleading,
      Percent(score.in_ellipse, score.poses), median ? std::to_string(*median) : "-",
      score.never_fixed, score.falsely_warned, 1000 * score.update_s / score.scans);
}

}  // namespace

std::string FailuresOf(const Stream& stream) {
  // By verdict, what is to be said of each such scan.
  std::map<std::string, std::vector<std::string>> failures;
  for (int scan = 0; scan < std::ssize(stream.steps); ++scan) {
    const Answer& answer = stream.steps[scan].answer;
    const Mark mark = MarkOf(stream, scan);
    if (mark.is_wrong_fix || mark.is_misleading) {
      failures[VerdictOn(mark)].push_back(
          absl::StrFormat("scan %d: %s, error %s, sigma %s", scan, NameOf(answer.status),
                          ErrorText(*mark.error), SigmaText(answer.estimate->covariance)));
    }
    if (const auto& warning = mark.false_warning) {
      failures["FALSE-WARNING"].push_back(
          absl::StrFormat("scan %d: %s, %s", scan, NameOf(warning->code), warning->text));
    }
  }
  std::string lines;
  for (const auto& [verdict, scans] : failures) {
    absl::StrAppendFormat(&lines, "%-26s %-13s x%-2d from %s (%s)\n", stream.id.Name(), verdict,
                          scans.size(), scans.front(), StoryOf(stream.scenario));
  }
  return lines;
}

std::string DetailsOf(const Stream& stream) {
  std::string text = absl::StrFormat("%s: %s; a fix must be within %.1f m\n", stream.id.Name(),
                                     StoryOf(stream.scenario), stream.fix_tolerance_m);
  absl::StrAppendFormat(&text, "%4s %7s %-8s %-18s %21s  %21s %8s %-10s %5s\n", "scan", "time",
                        "status", "reason", "error: xy, z, deg", "sigma: xy, z, deg", "chance",
                        "warnings", "ms");
  for (int scan = 0; scan < std::ssize(stream.steps); ++scan) text += ScanLine(stream, scan);
  return text;
}

std::string TableOf(const Scores& scores) {
  std::string table =
      absl::StrFormat("%-10s%8s%7s%8s%7s%12s%7s%8s%7s%8s%7s\n", "kind", "streams", "scans",
                      "fixed%", "wrong", "misleading", "xy%", "to fix", "never", "warned", "ms");
  for (size_t i = 0; i < kSettingNames.size(); ++i)
    table += RowOf(kSettingNames[i], scores.by_site[i]);
  table += "\n";
  for (size_t i = 0; i < kMishapNames.size(); ++i)
    table += RowOf(kMishapNames[i], scores.by_mishap[i]);
  return table + "\n" + RowOf("all", scores.all);
}

std::string JsonOf(const Score& score) {
  return absl::StrFormat(
      R"({"streams": %d, "wrong_fixes": %d, "misleading": %d, "falsely_warned": %d})",
      score.streams, score.wrong_fixes, score.misleading, score.falsely_warned);
}

}  // namespace terrafix::streams
