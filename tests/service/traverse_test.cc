#include "service/api_fixture.h"
#include "terrafix/v1/traverse.grpc.pb.h"

namespace terrafix {
namespace {

struct TraverseCall {
  explicit TraverseCall(const std::shared_ptr<grpc::Channel>& channel)
      : stub(channel), stream(stub.Traverse(context.get())) {}

  TraverseCall& Header(const std::string& map = "site", v1::SearchMethod method = {}) {
    v1::TraverseRequest request;
    request.mutable_header()->set_map(map);
    request.mutable_header()->set_search_method(method);
    stream->Write(request);
    return *this;
  }
  // The vehicle stands still.
  TraverseCall& Stop(const v1::Scan& scan = {}, const v1::Prior& prior = {}) {
    v1::TraverseRequest request;
    *request.mutable_stop()->mutable_scan() = scan;
    *request.mutable_stop()->mutable_prior() = prior;
    request.mutable_stop()->mutable_odometry();
    stream->Write(request);
    return *this;
  }
  TraverseCall& End() {
    v1::TraverseRequest request;
    request.mutable_end();
    stream->Write(request);
    return *this;
  }
  grpc::Status Finish() {
    stream->WritesDone();
    for (v1::TraverseResponse response; stream->Read(&response);) {
      answers.push_back(response.answer());
    }
    return stream->Finish();
  }

  v1::TraverseService::Stub stub;
  std::unique_ptr<grpc::ClientContext> context = NewContext();
  std::unique_ptr<grpc::ClientReaderWriter<v1::TraverseRequest, v1::TraverseResponse>> stream;
  std::vector<v1::Answer> answers;
};

TEST_F(Api, TraverseAnswersEachStopAndABadOneFailsAlone) {
  v1::Scan garbage;
  garbage.add_parts()->set_packed_points("garbage");
  v1::Prior without_sigma;
  without_sigma.mutable_yaw();
  TraverseCall call(channel_);
  call.Header().Stop(site_.ScanAt(0), site_.ClosePriorAt(0)).Stop(garbage).Stop({}, without_sigma);
  ASSERT_TRUE(call.Stop().End().Finish().ok());
  ASSERT_EQ(call.answers.size(), 4);
  ExpectFix(call.answers[0], 0);
  EXPECT_EQ(call.answers[1].reason(), v1::REASON_MALFORMED_SCAN);
  EXPECT_THAT(call.answers[2].explanation(), testing::HasSubstr("sigma"));
  EXPECT_EQ(call.answers[3].status(), v1::STATUS_COASTING);
  EXPECT_LT((PositionOf(call.answers[3]) - PositionOf(call.answers[0])).norm(), 0.01);
}

TEST_F(Api, TraverseRefusesMalformedCalls) {
  const auto is_invalid = [](const char* text) { return FailsWith(grpc::INVALID_ARGUMENT, text); };
  EXPECT_THAT(TraverseCall(channel_).Stop().Finish(), is_invalid("one header"));
  EXPECT_THAT(TraverseCall(channel_).Header().Header().Finish(), is_invalid("one header"));
  EXPECT_THAT(TraverseCall(channel_).Header().Stop().Finish(), is_invalid("before its end"));
  EXPECT_THAT(TraverseCall(channel_).Header("site", v1::SEARCH_METHOD_DARCES).Finish(),
              is_invalid("DEM"));
  EXPECT_THAT(TraverseCall(channel_).Header("other").Finish(), FailsWith(grpc::NOT_FOUND, "other"));
}

TEST_F(Api, TraverseKeepsItsLimitsAndACallerThatLeavesFreesItsPlace) {
  options_.limits.traverses = 1;
  options_.limits.traverse_stops = 1;
  Restart();
  const auto attempt = [&] { return TraverseCall(channel_).Header().End().Finish(); };
  EXPECT_THAT(TraverseCall(channel_).Header().Stop().Stop().Finish(),
              FailsWith(grpc::RESOURCE_EXHAUSTED, "more than 1 stops"));
  EXPECT_TRUE(Eventually([&] { return attempt().ok(); }));

  TraverseCall leaving(channel_);
  leaving.Header().Stop(site_.ScanAt(0)).context->TryCancel();
  EXPECT_EQ(leaving.Finish().error_code(), grpc::CANCELLED);
  EXPECT_TRUE(Eventually([&] { return attempt().ok(); }));

  options_.limits.traverses = 0;
  Restart();
  EXPECT_THAT(attempt(), FailsWith(grpc::RESOURCE_EXHAUSTED, "traverses at once"));
}

}  // namespace
}  // namespace terrafix
