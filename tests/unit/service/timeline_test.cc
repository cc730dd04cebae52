#include "station/history/timeline.h"

#include <gmock/gmock.h>

#include "station/history/trail.h"
#include "station/recording/record_name.h"

namespace terrafix {
namespace {

using testing::ElementsAre;

// Driving along x at 5 m/s.
v1::Answer DrivenTo(double stamp_s, double y_m = 0) {
  v1::Answer answer;
  answer.set_status(v1::STATUS_FIX);
  answer.set_stamp(stamp_s);
  answer.mutable_pose()->mutable_position()->set_x(5 * stamp_s);
  answer.mutable_pose()->mutable_position()->set_y(y_m);
  answer.mutable_covariance()->Resize(36, 0);
  answer.mutable_velocity()->mutable_linear()->set_x(5);
  answer.set_scale_x(1);
  answer.set_scale_y(1);
  return answer;
}

v1::Answer RefusedFor(v1::Reason reason, double stamp_s) {
  v1::Answer answer;
  answer.set_status(v1::STATUS_NO_FIX);
  answer.set_reason(reason);
  answer.set_stamp(stamp_s);
  return answer;
}

void NoteAt(const v1::Answer& answer, Timeline& timeline) {
  timeline.NoteAnswer(answer, static_cast<uint64_t>(answer.stamp() * 1e9));
}

TEST(Timeline, KeepsEveryChangeAndThinsWhatIsAlike) {
  Timeline timeline(/*step_s=*/2, /*capacity=*/100);
  for (int quarter = 0; quarter <= 24; ++quarter) {
    const double stamp_s = quarter / 4.0;
    NoteAt(RefusedFor(v1::REASON_SKIPPED, stamp_s), timeline);
    NoteAt(quarter == 20 ? RefusedFor(v1::REASON_NO_MATCH, stamp_s) : DrivenTo(stamp_s), timeline);
  }
  std::vector<double> stamps_s;
  uint32_t skipped = 0;
  for (const v1::Moment& moment : timeline.moments()) {
    stamps_s.push_back(moment.stamp());
    skipped += moment.skipped();
  }
  EXPECT_THAT(stamps_s, ElementsAre(0, 2, 4, 4.75, 5, 5.25, 6));
  EXPECT_EQ(skipped, 25);
}

TEST(Trail, HasAGapAtABlackoutAJumpALossAndAReconnection) {
  Timeline timeline(/*step_s=*/0, /*capacity=*/100);
  Trail trail;
  const auto drive = [&](double stamp_s, double y_m) {
    for (const double at_s : {stamp_s, stamp_s + 0.5}) {
      NoteAt(DrivenTo(at_s, y_m), timeline);
      trail.Add(timeline.moments().back().place());
    }
  };
  drive(0, 0);
  drive(1, 0);
  drive(10, 0);
  drive(11, 20);
  NoteAt(RefusedFor(v1::REASON_NO_MATCH, 11.7), timeline);
  drive(12, 20);
  timeline.Connect(0);
  drive(13, 20);
  v1::Vehicle listed, restored;
  trail.WriteTo(listed);
  EXPECT_THAT(listed.trail_gaps(), ElementsAre(4, 6, 8, 10));
  Trail(listed).WriteTo(restored);
  EXPECT_EQ(restored.DebugString(), listed.DebugString());
}

TEST(RecordName, IsReadBackAndNothingElseIsTakenForOne) {
  const std::string text = "a_1.b_20270101T043708.123Z_00000abc_1234.mcap";
  EXPECT_EQ((RecordName{"a_1.b", 1'798'778'228'123, 0xabc, 1234}.Text()), text);
  EXPECT_EQ(RecordName::Parse(text).value_or(RecordName()).opened_ms, 1'798'778'228'123);
  for (const std::string& other :
       {text + ".bak", "../" + text, text.substr(6), std::string("a.mcap")})
    EXPECT_FALSE(RecordName::Parse(other)) << other;
}

}  // namespace
}  // namespace terrafix
