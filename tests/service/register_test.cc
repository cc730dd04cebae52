#include <cmath>

#include "service/api_fixture.h"
#include "terrafix/v1/registration.grpc.pb.h"

namespace terrafix {
namespace {

struct RegisterCall {
  explicit RegisterCall(const std::shared_ptr<grpc::Channel>& channel)
      : stub(channel), stream(stub.Register(context.get())) {}

  RegisterCall& Header(const v1::RegisterRequest::Header& header = {}) {
    v1::RegisterRequest request;
    *request.mutable_header() = header;
    stream->Write(request);
    return *this;
  }
  RegisterCall& Target(const std::vector<float>& xyz_m) {
    v1::RegisterRequest request;
    request.mutable_target()->mutable_xyz()->Assign(xyz_m.begin(), xyz_m.end());
    stream->Write(request);
    return *this;
  }
  RegisterCall& End() {
    v1::RegisterRequest request;
    request.mutable_end();
    stream->Write(request);
    return *this;
  }
  grpc::Status Finish() {
    stream->WritesDone();
    stream->Read(&response);
    return stream->Finish();
  }

  v1::RegistrationService::Stub stub;
  std::unique_ptr<grpc::ClientContext> context = NewContext();
  std::unique_ptr<grpc::ClientReaderWriter<v1::RegisterRequest, v1::RegisterResponse>> stream;
  v1::RegisterResponse response;
};

TEST_F(Api, RegisterJoinsPartsAndDropsMissingReturns) {
  RegisterCall call(channel_);
  ASSERT_TRUE(
      call.Header().Target({1, 2, 3, 0, 0, 0}).Target({NAN, 1, 1, 4, 5, 6}).End().Finish().ok());
  EXPECT_EQ(call.response.answer().reason(), v1::REASON_TOO_LITTLE_IN_SCAN);
  EXPECT_THAT(call.response.answer().explanation(), testing::HasSubstr("target has 2 points"));
}

TEST_F(Api, RegisterRefusesMalformedCalls) {
  const auto is_invalid = [](const char* text) { return FailsWith(grpc::INVALID_ARGUMENT, text); };
  EXPECT_THAT(RegisterCall(channel_).Target({1, 2, 3}).Finish(), is_invalid("one header"));
  EXPECT_THAT(RegisterCall(channel_).Header().Header().Finish(), is_invalid("one header"));
  EXPECT_THAT(RegisterCall(channel_).Header().Finish(), is_invalid("before its end"));
  EXPECT_THAT(RegisterCall(channel_).Header().Target({1, 2}).Finish(), is_invalid("2 coordinates"));

  v1::RegisterRequest::Header header;
  header.mutable_guess()->set_sigma_rotation(1);
  EXPECT_THAT(RegisterCall(channel_).Header(header).Finish(), is_invalid("sigma_position"));
  header.mutable_guess()->mutable_pose()->mutable_orientation();
  EXPECT_THAT(RegisterCall(channel_).Header(header).Finish(), is_invalid("guess.pose.orientation"));
  header.set_method(static_cast<v1::RegistrationMethod>(99));
  EXPECT_THAT(RegisterCall(channel_).Header(header).Finish(), is_invalid("method 99"));
}

TEST_F(Api, RegisterKeepsItsLimits) {
  options_.limits.registrations = 1;
  options_.limits.cloud_points = 1;
  Restart();
  const auto attempt = [&] { return RegisterCall(channel_).Header().End().Finish(); };
  EXPECT_TRUE(attempt().ok());
  EXPECT_THAT(RegisterCall(channel_).Header().Target({1, 2, 3}).Target({1, 2, 3}).Finish(),
              FailsWith(grpc::RESOURCE_EXHAUSTED, "more than 1 points"));
  EXPECT_TRUE(Eventually([&] { return attempt().ok(); }));

  options_.limits.registrations = 0;
  Restart();
  EXPECT_THAT(attempt(), FailsWith(grpc::RESOURCE_EXHAUSTED, "registrations at once"));
}

}  // namespace
}  // namespace terrafix
