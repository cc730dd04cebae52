#include <algorithm>
#include <span>
#include <string>

#include "connection.h"
#include "from_proto.h"
#include "terrafix/client.h"
#include "to_proto.h"

namespace terrafix::client {
namespace {

using RegisterCall = grpc::ClientReaderWriter<v1::RegisterRequest, v1::RegisterResponse>;

// Whole points, in under 1 MiB.
constexpr size_t kCoordinatesPerPart = 3 * size_t{65'536};

v1::RegisterRequest HeaderOf(const RegistrationOptions& options) {
  v1::RegisterRequest request;
  v1::RegisterRequest::Header& header = *request.mutable_header();
  if (options.method == RegistrationMethod::kIcp) header.set_method(v1::REGISTRATION_METHOD_ICP);
  if (options.guess) {
    *header.mutable_guess()->mutable_pose() = ToProto(options.guess->pose);
    header.mutable_guess()->set_position_sigma(options.guess->sigma_m);
    header.mutable_guess()->set_rotation_sigma(options.guess->sigma_rad);
  }
  return request;
}

// `part` belongs to `request`. False if the server has ended the call, whose status then says why.
bool SendCloud(std::span<const float> xyz_m, const v1::RegisterRequest& request,
               v1::RegisterRequest::Part& part, RegisterCall& call) {
  while (!xyz_m.empty()) {
    const std::span<const float> next = xyz_m.first(std::min(xyz_m.size(), kCoordinatesPerPart));
    part.mutable_xyz()->Assign(next.begin(), next.end());
    if (!call.Write(request)) return false;
    xyz_m = xyz_m.subspan(next.size());
  }
  return true;
}

}  // namespace

Result<Answer> Client::Register(std::span<const float> target_xyz_m,
                                std::span<const float> source_xyz_m,
                                const RegistrationOptions& options) const {
  TimedContext context(options.timeout);
  const std::unique_ptr<RegisterCall> call = connection_->registration.Register(&context);
  v1::RegisterRequest request;
  if (call->Write(HeaderOf(options)) &&
      SendCloud(target_xyz_m, request, *request.mutable_target(), *call) &&
      SendCloud(source_xyz_m, request, *request.mutable_source(), *call)) {
    request.mutable_end();
    call->WriteLast(request, {});
  }
  v1::RegisterResponse response;
  const bool replied = call->Read(&response);
  const grpc::Status status = call->Finish();
  if (!status.ok() || !replied) return connection_->ErrorFrom(status);
  return FromProto(response.answer());
}

}  // namespace terrafix::client
