#include "support/integrity/report.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "support/integrity/text.h"

namespace terrafix::integrity {
namespace {

const char* VerdictOn(const Outcome& outcome) {
  if (outcome.is_wrong_fix) return "WRONG-FIX";
  if (IsFailure(outcome)) return outcome.has_pose ? "ASTRAY" : "FALSE-CLAIM";
  return outcome.is_wrong_place ? "wrong-place" : "ok";
}

std::string AxesText(const Vector6d& axes) {
  return absl::StrFormat("%.3f %.3f %.3f m, %.3f %.3f %.3f degrees", axes[0], axes[1], axes[2],
                         Degrees(axes[3]), Degrees(axes[4]), Degrees(axes[5]));
}

std::string PoseText(const Pose& pose) {
  Vector6d axes;
  axes << pose.translation(), AnglesOf(pose.linear());
  return AxesText(axes);
}

std::string RowOf(std::string_view name, const Score& score) {
  if (score.placements == 0) return "";
  std::string row =
      absl::StrFormat("%-10s%7d%7d%8s%6d%8.3f%7d%7d%7s%7s", name, score.placements, score.fixes,
                      Percent(score.honest_right_fixes, score.honest), score.wrong_fixes,
                      100 * UpperBound95(score.wrong_fixes, score.fixes), score.poses - score.fixes,
                      score.others_astray, Percent(score.in_ellipse, score.poses),
                      Percent(score.in_ellipsoid, score.poses));
  for (const Claims& claims : score.claims) {
    row += absl::StrFormat("%12s", absl::StrFormat("%s%d/%d", claims.are_true() ? "" : "!",
                                                   claims.wrong, claims.made));
  }
  return row + absl::StrFormat("%7.0f\n", 1000 * score.locate_s / score.placements);
}

}  // namespace

std::string LineOf(const Result& result) {
  const auto& [id, question, answer, outcome, locate_s] = result;
  const std::string error =
      outcome.error
          ? absl::StrFormat("xy %.2f m, z %.2f m, %.1f deg", outcome.error->head<2>().norm(),
                            outcome.error->z(), Degrees(outcome.error->tail<3>().norm()))
          : "-";
  return absl::StrFormat("%-26s %-11s %-7s %-15s chance %-8.2g error %s  %s\n", id.Name(),
                         VerdictOn(outcome), NameOf(answer.status), NameOf(answer.reason),
                         outcome.claimed_chance, error, answer.explanation);
}

std::string DetailsOf(const Result& result) {
  const auto& [scan, prior, truth] = result.question;
  const Answer& answer = result.answer;
  std::string text = absl::StrFormat("scan     %d points\ntruth    %s\n", scan.points_m.size(),
                                     truth ? PoseText(*truth) : "on another site");
  if (prior.position) {
    text += absl::StrFormat("prior    %.3f %.3f m, sigma %g\n", prior.position->mean_m.x(),
                            prior.position->mean_m.y(), prior.position->sigma_m);
  }
  if (prior.yaw) {
    text += absl::StrFormat("heading  %.3f degrees, sigma %g\n", Degrees(prior.yaw->mean_rad),
                            Degrees(prior.yaw->sigma_rad));
  }
  if (answer.estimate) {
    text += absl::StrFormat("pose     %s\nsigmas   %s\n", PoseText(answer.estimate->pose),
                            AxesText(answer.estimate->covariance.diagonal().cwiseSqrt()));
  }
  if (const auto& best = answer.diagnostics) {
    text += absl::StrFormat(
        "best     %s\nfit      overlap %.2f, explained %.2f, residual %.3f m, blocked %.2f\n",
        PoseText(best->T_site_body), best->overlap, best->explained, best->residual_m,
        best->blocked);
  }
  for (const Rival& rival : answer.rivals) {
    text += absl::StrFormat("rival    %s, score %.4g\n", PoseText(rival.T_site_body), rival.score);
  }
  return text;
}

std::string TableOf(const Scores& scores) {
  std::string table =
      absl::StrFormat("%-10s%7s%7s%8s%6s%8s%7s%7s%7s%7s", "kind", "placed", "fixes", "fixed%",
                      "wrong", "bound%", "others", "astray", "xy%", "6dof%");
  for (const Claims& claims : scores.all.claims) {
    table += absl::StrFormat("%12s", absl::StrFormat("1 in %d", claims.one_in));
  }
  table += "     ms\n";
  for (size_t i = 0; i < kSiteKindNames.size(); ++i) {
    table += RowOf(kSiteKindNames[i], scores.by_site[i]);
  }
  table += "\n";
  for (size_t i = 0; i < kCaseNames.size(); ++i) table += RowOf(kCaseNames[i], scores.by_case[i]);
  return table + "\n" + RowOf("all", scores.all);
}

std::string JsonOf(const Score& score) {
  const auto append = [](std::string* out, const Claims& claims) {
    absl::StrAppendFormat(out, R"({"one_in": %d, "made": %d, "wrong": %d})", claims.one_in,
                          claims.made, claims.wrong);
  };
  return absl::StrFormat(R"({"wrong_fixes": %d, "claims": [%s]})", score.wrong_fixes,
                         absl::StrJoin(score.claims, ", ", append));
}

}  // namespace terrafix::integrity
