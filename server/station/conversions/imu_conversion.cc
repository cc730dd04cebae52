#include <absl/strings/str_cat.h>

#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "to_proto.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

constexpr double kLongestImuSpanS = 60;

absl::Status CheckImuSpan(const wire::ImuSpan& span, const std::vector<wire::ImuSpan>& earlier) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("end", span.end_s, wire::kMaxStampInSeconds));
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("duration", span.duration_s));
  TERRAFIX_RETURN_IF_ERROR(CheckBetween("duration", span.duration_s, 0, kLongestImuSpanS));
  for (size_t i = 0; i < span.means.size(); ++i) {
    TERRAFIX_RETURN_IF_ERROR(
        CheckMagnitude(wire::kImuReadingNames[i], span.means[i], wire::kMaxImuReading));
  }
  if (earlier.empty()) return absl::OkStatus();
  const double overlap_s = earlier.back().end_s - span.start_s();
  if (overlap_s <= wire::kImuJoinToleranceS && span.end_s > earlier.back().end_s)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("it starts ", overlap_s, " s before the span before it ends"));
}

}  // namespace

absl::StatusOr<std::vector<wire::ImuSpan>> ImuFromProto(const ImuSpanMessages& messages,
                                                        size_t most) {
  TERRAFIX_RETURN_IF_ERROR(
      CheckBetween("the number of imu spans", messages.size(), 0, static_cast<double>(most)));
  std::vector<wire::ImuSpan> spans;
  for (const v1::ImuSpan& sent : messages) {
    const wire::ImuSpan span{sent.end(),
                             sent.duration(),
                             {sent.gyro_x(), sent.gyro_y(), sent.gyro_z(), sent.accel_x(),
                              sent.accel_y(), sent.accel_z()}};
    if (const absl::Status checked = CheckImuSpan(span, spans); !checked.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat("imu[", spans.size(), "]: ", checked.message()));
    }
    spans.push_back(span);
  }
  return spans;
}

v1::ImuSpan ToProto(const wire::ImuSpan& span) { return client::ToProto(span); }

}  // namespace terrafix
