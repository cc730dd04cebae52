#include "tools/cli/output/replay_comparison.h"

#include <fmt/format.h>

#include "tools/cli/output/answer_printer.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {

void ReplayComparison::Add(const ReplayedScan& scan) {
  if (!scan.recorded) {
    ++unanswered_;
    return;
  }
  ++compared_;
  ++recorded_[scan.recorded->status];
  if (!scan.is_as_recorded && different_++ == 0) first_different_ = scan.row.scan;
  const auto is_fix = [](const client::Answer& one) { return one.status == client::Status::kFix; };
  if (!is_fix(scan.answer) || !is_fix(*scan.recorded) || !scan.answer.pose || !scan.recorded->pose)
    return;
  ++both_fixed_;
  const Eigen::Vector3d apart_m =
      PoseOf(*scan.answer.pose).translation() - PoseOf(*scan.recorded->pose).translation();
  farthest_m_ = std::max(farthest_m_, apart_m.norm());
}

std::string ReplayComparison::InWords() const {
  std::string words = fmt::format("{0} of {0} answers are as recorded", compared_);
  if (different_ > 0) {
    words = fmt::format("{} answers differ from the record's, from scan {} on; it had {}",
                        different_, first_different_, TotalsInWords(recorded_));
    if (both_fixed_ > 0)
      words += fmt::format("; where both are fixes, they are up to {:.3f} m apart", farthest_m_);
  }
  if (unanswered_ > 0) words += "; the station never answered the last scan that it took up";
  return words;
}

}  // namespace terrafix
