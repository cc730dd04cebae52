#include <map>
#include <string>
#include <utility>
#include <vector>

#include "connection.h"
#include "from_proto.h"
#include "terrafix/client.h"
#include "terrafix/text.h"
#include "to_proto.h"

namespace terrafix::client {
namespace {

Answer UnpackableAnswer(const Scan& scan, const Error& error) {
  Answer answer;
  answer.reason = Reason::kMalformedScan;
  answer.explanation = error.message;
  answer.stamp_s = scan.stamp_s;
  return answer;
}

}  // namespace

Result<std::vector<Answer>> Client::Traverse(const std::string& map, size_t stop_count,
                                             const StopSource& stop_at,
                                             const TraverseOptions& options) const {
  // The server would refuse only after it had searched for all the stops before.
  if (stop_count > kMaxTraverseStops) {
    return Error{Code::kResourceExhausted, "the traverse has " + std::to_string(stop_count) +
                                               " stops, but at most " +
                                               std::to_string(kMaxTraverseStops) + " are allowed"};
  }
  const Result<Map> newest = GetMap(map);
  if (!newest) return newest.error();

  TimedContext context(options.timeout);
  const auto call = connection_->traverse.Traverse(&context);
  v1::TraverseRequest request;
  request.mutable_header()->set_map(Printable(map));
  request.mutable_header()->set_search_method(ToProto(options.search_method));
  // Writing fails once the server has ended the call, whose status then says why.
  bool is_open = call->Write(request);
  std::map<size_t, Answer> unpackable;
  for (size_t i = 0; is_open && i < stop_count; ++i) {
    const Stop stop = stop_at(i);
    request.Clear();
    v1::TraverseRequest::Stop& sent = *request.mutable_stop();
    sent.set_stamp_assumed(stop.is_stamp_assumed);
    // Without its scan, the stop still passes the odometry on.
    if (Result<v1::Scan> packed = ToProto(stop.scan, newest->scan_advice, kMaxLocatePoints)) {
      *sent.mutable_scan() = std::move(*packed);
    } else {
      unpackable[i] = UnpackableAnswer(stop.scan, packed.error());
    }
    *sent.mutable_prior() = ToProto(stop.prior);
    if (stop.odometry) *sent.mutable_odometry() = ToProto(*stop.odometry);
    is_open = call->Write(request);
  }
  request.mutable_end();
  if (is_open) call->WriteLast(request, {});

  std::vector<Answer> answers;
  for (v1::TraverseResponse response; call->Read(&response);) {
    answers.push_back(FromProto(response.answer()));
  }
  const grpc::Status status = call->Finish();
  if (!status.ok() || answers.size() != stop_count) return connection_->ErrorFrom(status);
  for (auto& [index, answer] : unpackable) answers[index] = std::move(answer);
  return answers;
}

}  // namespace terrafix::client
