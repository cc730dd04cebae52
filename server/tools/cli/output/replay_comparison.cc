#include "tools/cli/output/replay_comparison.h"

#include <fmt/format.h>

#include "tools/cli/output/answer_printer.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {
namespace {

constexpr double kShownStepM = 1e-3;

}  // namespace

void ReplayComparison::Add(const ReplayedScan& scan) {
  if (!scan.recorded) {
    ++unanswered_;
    return;
  }
  ++compared_;
  ++recorded_[scan.recorded->status];
  if (!scan.is_as_recorded && different_++ == 0) first_different_ = scan.row.scan;
  double apart_m = 0;
  if (scan.answer.pose && scan.recorded->pose) {
    apart_m = (PoseOf(*scan.answer.pose).translation() - PoseOf(*scan.recorded->pose).translation())
                  .norm();
  }
  const bool has_same_status = scan.answer.status == scan.recorded->status;
  if (!has_same_status || apart_m >= kShownStepM) ++changed_;
  if (!has_same_status || scan.answer.status != client::Status::kFix) return;
  ++both_fixed_;
  farthest_m_ = std::max(farthest_m_, apart_m);
}

std::string ReplayComparison::InWords() const {
  std::string words = fmt::format("{0} of {0} answers are as recorded", compared_);
  if (changed_ > 0) {
    words = fmt::format("{} answers differ from the record's, from scan {} on; it had {}",
                        different_, first_different_, TotalsInWords(recorded_));
    if (both_fixed_ > 0) {
      words += "; where both are fixes, they are ";
      words += farthest_m_ < kShownStepM ? "under 1 mm apart"
                                         : fmt::format("up to {:.3f} m apart", farthest_m_);
    }
  } else if (different_ > 0) {
    words = fmt::format(
        "every answer has the record's status, and its position to 1 mm; {} differ in other ways, "
        "such as their last digits, covariance or map version",
        different_);
  }
  if (unanswered_ > 0) words += "; the station never answered the last scan that it took up";
  return words;
}

}  // namespace terrafix
