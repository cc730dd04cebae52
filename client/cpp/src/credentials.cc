#include "terrafix/credentials.h"

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include <fstream>

namespace terrafix::client {

Result<Credentials> ReadCredentials(const std::filesystem::path& path) {
  constexpr std::streamsize kMaxCredentialsBytes = 1 << 16;
  std::ifstream file(path, std::ios::binary);
  std::string text(kMaxCredentialsBytes, '\0');
  text.resize(file.read(text.data(), kMaxCredentialsBytes).gcount());
  if (!file.is_open() || file.bad())
    return Error{Code::kNotFound, path.string() + ": cannot read the credentials"};
  // The content is ASCII, so this undoes the byte-order mark or UTF-16 that PowerShell saves.
  std::erase_if(text, [](unsigned char c) { return c == 0 || c >= 0x80; });

  // The parser's own message would quote the secret.
  google::protobuf::Struct json;
  const bool is_json = google::protobuf::util::JsonStringToMessage(text, &json).ok();
  const auto value_of = [&](const char* key) {
    return (*json.mutable_fields())[key].string_value();
  };
  Credentials credentials{value_of("token"), value_of("ca_certificate"), value_of("server_name")};
  if (!is_json || credentials.token.empty() || credentials.ca_certificate.empty()) {
    return Error{
        Code::kInvalidArgument,
        path.string() +
            ": not the JSON with a token and a ca_certificate that terrafix token add prints"};
  }
  return credentials;
}

}  // namespace terrafix::client
