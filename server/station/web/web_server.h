#pragma once

#include <absl/status/statusor.h>
#include <httplib.h>

#include <functional>
#include <future>
#include <list>
#include <memory>
#include <optional>
#include <string>

#include "station/access/secrets.h"
#include "station/web/address.h"
#include "station/web/connection_table.h"
#include "station/web/listener.h"

namespace terrafix {

inline constexpr int kHttpOk = 200;

// Serves pages on a thread for each connection: over HTTPS if there are secrets, and otherwise over
// HTTP.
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
  WebServer();
  void ServeOnNewThread(int descriptor);

  std::unique_ptr<httplib::Server> server_;
  std::string url_;
  ConnectionTable connections_;
  std::list<std::future<void>> threads_;  // the listener's alone, while it runs
  std::unique_ptr<Listener> listener_;
};

// Answers with the error's message as plain text, under the HTTP status that matches its code.
void Refuse(const absl::Status& error, httplib::Response& response);

}  // namespace terrafix
