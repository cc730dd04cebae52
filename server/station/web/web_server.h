#pragma once

#include <absl/status/statusor.h>
#include <httplib.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "station/access/secrets.h"
#include "station/web/address.h"

namespace terrafix {

inline constexpr int kHttpOk = 200;

// Serves pages on threads of its own: over HTTPS if there are secrets, and otherwise over HTTP.
class WebServer {
 public:
  // /healthz, which needs no token, tells what `is_healthy` says.
  static absl::StatusOr<std::unique_ptr<WebServer>> Start(
      Address address, const std::optional<Secrets>& secrets, std::function<bool()> is_healthy,
      const std::function<void(httplib::Server&)>& add_routes);
  ~WebServer();

  // With the port that was bound.
  const std::string& url() const { return url_; }

 private:
  WebServer() = default;

  std::unique_ptr<httplib::Server> server_;
  std::string url_;
  std::thread thread_;
};

// Answers with the error's message as plain text, under the HTTP status that matches its code.
void Refuse(const absl::Status& error, httplib::Response& response);

}  // namespace terrafix
