#include "station/web/web_server.h"

#include <sys/socket.h>

#include <chrono>

namespace terrafix {
namespace {

// A browser keeps six connections open, and each holds a thread.
constexpr size_t kWebThreads = 16;
constexpr size_t kMaxBodyBytes = 8192;
constexpr time_t kKeepAliveS = 1;
constexpr size_t kRequestsPerConnection = 1000;

void Configure(httplib::Server& server) {
  server.new_task_queue = [] { return new httplib::ThreadPool(kWebThreads); };
  server.set_payload_max_length(kMaxBodyBytes);
  server.set_keep_alive_timeout(kKeepAliveS);
  server.set_keep_alive_max_count(kRequestsPerConnection);
  server.set_tcp_nodelay(true);
  // By default a second server on the same port would start, and take half of the requests.
  server.set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
  });
  server.set_default_headers({{"Content-Security-Policy",
                               "default-src 'self'; img-src 'self' data: blob:; style-src 'self' "
                               "'unsafe-inline'; frame-ancestors 'none'"},
                              {"X-Content-Type-Options", "nosniff"},
                              {"Cache-Control", "no-store"}});
  // httplib would compress text with Brotli at its slowest, which takes far longer than any LAN.
  server.set_pre_routing_handler([](const httplib::Request& request, httplib::Response&) {
    const_cast<httplib::Request&>(request).headers.erase("Accept-Encoding");
    return httplib::Server::HandlerResponse::Unhandled;
  });
  server.set_exception_handler(
      [](const httplib::Request&, httplib::Response& response, const auto&) {
        Refuse(absl::InternalError("the server failed"), response);
      });
}

}  // namespace

absl::StatusOr<std::unique_ptr<WebServer>> WebServer::Start(
    Address address, const std::optional<Secrets>& secrets, std::function<bool()> is_healthy,
    const std::function<void(httplib::Server&)>& add_routes) {
  std::unique_ptr<WebServer> self(new WebServer);
  self->server_ = secrets ? std::make_unique<httplib::SSLServer>(
                                secrets->certificate_file().c_str(), secrets->key_file().c_str())
                          : std::make_unique<httplib::Server>();
  httplib::Server& server = *self->server_;
  if (secrets && !server.is_valid()) {
    return absl::InvalidArgumentError(secrets->certificate_file().string() +
                                      " and its key cannot be used for TLS");
  }
  Configure(server);
  server.Get("/healthz", [is_healthy = std::move(is_healthy)](const httplib::Request&,
                                                              httplib::Response& response) {
    if (!is_healthy()) return Refuse(absl::UnavailableError("not serving"), response);
    response.set_content("ok\n", "text/plain");
  });
  add_routes(server);

  const int port = address.port == 0
                       ? server.bind_to_any_port(address.host)
                       : (server.bind_to_port(address.host, address.port) ? address.port : -1);
  if (port < 0) {
    return absl::UnavailableError("cannot listen on " + address.Text() +
                                  ": the port is taken, or the host is not this machine");
  }
  address.port = port;
  self->url_ = (secrets ? "https://" : "http://") + address.Text();
  self->thread_ = std::thread([&server] { server.listen_after_bind(); });
  // A stop before that would be lost.
  while (!server.is_running()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return self;
}

WebServer::~WebServer() {
  if (!thread_.joinable()) return;
  server_->stop();
  thread_.join();
}

void Refuse(const absl::Status& error, httplib::Response& response) {
  static const std::map<absl::StatusCode, int> kStatuses = {
      {absl::StatusCode::kInvalidArgument, 400},   {absl::StatusCode::kUnauthenticated, 401},
      {absl::StatusCode::kPermissionDenied, 403},  {absl::StatusCode::kNotFound, 404},
      {absl::StatusCode::kResourceExhausted, 429}, {absl::StatusCode::kUnavailable, 503},
      {absl::StatusCode::kOutOfRange, 400},        {absl::StatusCode::kFailedPrecondition, 409}};
  const auto found = kStatuses.find(error.code());
  response.status = found == kStatuses.end() ? 500 : found->second;
  if (absl::IsUnauthenticated(error)) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content(std::string(error.message()) + "\n", "text/plain; charset=utf-8");
}

}  // namespace terrafix
