#include "station/console/exchange.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "terrafix/text.h"

namespace terrafix {
namespace {

constexpr const char* kJsonType = "application/json";

}  // namespace

absl::StatusOr<Replica> Exchange::AnyReplica() const {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Replica> answering, AskReplicas().Answering());
  return answering.front();
}

absl::StatusOr<std::string> Exchange::Name(const char* parameter) const {
  std::string name = client::Printable(request.get_param_value(parameter));
  if (name.empty()) return absl::InvalidArgumentError(absl::StrCat("give the ", parameter));
  return name;
}

absl::StatusOr<double> Exchange::Seconds(const char* parameter) const {
  double seconds = 0;
  if (!request.has_param(parameter)) return seconds;
  if (absl::SimpleAtod(request.get_param_value(parameter), &seconds) && std::isfinite(seconds) &&
      seconds >= 0)
    return seconds;
  return absl::InvalidArgumentError(absl::StrCat(parameter, " needs seconds, from zero up"));
}

absl::Status Exchange::ReadBody(google::protobuf::Message& message) const {
  const std::string type = request.get_header_value("Content-Type");
  if (type.substr(0, type.find(';')) != kJsonType)
    return absl::InvalidArgumentError(absl::StrCat("the Content-Type must be ", kJsonType));
  const auto parsed = google::protobuf::util::JsonStringToMessage(request.body, &message);
  if (parsed.ok()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the body is no ", message.GetTypeName(), ": ",
                                                 client::Printable(std::string(parsed.message()))));
}

absl::Status Exchange::SendJson(const nlohmann::json& value) const {
  response.set_content(value.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace),
                       kJsonType);
  return absl::OkStatus();
}

absl::Status Exchange::SendMessage(const google::protobuf::Message& message) const {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string text;
  const auto printed = google::protobuf::util::MessageToJsonString(message, &text, options);
  if (!printed.ok()) return absl::InternalError(printed.ToString());
  response.set_content(text, kJsonType);
  return absl::OkStatus();
}

void Exchange::NameDownload(std::string file_name) const {
  std::ranges::replace_if(
      file_name, [](char c) { return !absl::ascii_isalnum(c) && c != '.' && c != '-'; }, '_');
  response.set_header("Content-Disposition", "attachment; filename=\"" + file_name + "\"");
}

}  // namespace terrafix
