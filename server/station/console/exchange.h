#pragma once

#include <absl/status/statusor.h>
#include <google/protobuf/message.h>
#include <httplib.h>

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "station/console/replicas.h"

namespace terrafix {

// One request of an operator who has been let in, and the reply to it.
struct Exchange {
  RollCall AskReplicas() const { return replicas.AskAll(token); }
  absl::StatusOr<Replica> AnyReplica() const;

  // A parameter that must be given, such as "vehicle". The replica judges whether it is valid.
  absl::StatusOr<std::string> Name(const char* parameter) const;
  // Zero if the parameter is absent.
  absl::StatusOr<double> Seconds(const char* parameter) const;
  // Takes only JSON, which a page of another site cannot make a browser send here.
  absl::Status ReadBody(google::protobuf::Message& message) const;

  absl::Status SendJson(const nlohmann::json& value) const;
  // As JSON, with the field names of the .proto files.
  absl::Status SendMessage(const google::protobuf::Message& message) const;
  // Has the browser save the reply.
  void NameDownload(std::string file_name) const;

  Replicas& replicas;
  const std::string& token;
  const httplib::Request& request;
  httplib::Response& response;
};

}  // namespace terrafix
