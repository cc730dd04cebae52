#include "station/web/web_server.h"

#include <sys/socket.h>

#include <chrono>
#include <climits>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// Each holds a thread. A browser keeps six open.
constexpr ConnectionLimits kWebConnections = {.connections = 512, .strangers = 128};
// Pages get one in this many of the process's descriptors.
constexpr size_t kWebDescriptorDivisor = 8;
// As httplib's own loop sets it.
constexpr timeval kSocketTimeout = {.tv_sec = 5};
constexpr const char* kHealthPath = "/healthz";
constexpr size_t kMaxBodyBytes = 8192;
constexpr time_t kKeepAliveS = 1;
constexpr size_t kRequestsPerConnection = 1000;

// httplib has no public way to serve a connection that it did not accept. An explicit
// instantiation may name private members.
void ServeAndClose(httplib::Server& server, int descriptor);
void MarkListening(httplib::Server& server);

template <auto kServe, auto kListeningSocket>
struct HttplibAccess {
  friend void ServeAndClose(httplib::Server& server, int descriptor) {
    (server.*kServe)(descriptor);
  }
  // It only looks whether the number is valid.
  friend void MarkListening(httplib::Server& server) { server.*kListeningSocket = INT_MAX; }
};
template struct HttplibAccess<&httplib::Server::process_and_close_socket,
                              &httplib::Server::svr_sock_>;

void Configure(httplib::Server& server) {
  MarkListening(server);
  server.set_payload_max_length(kMaxBodyBytes);
  server.set_keep_alive_timeout(kKeepAliveS);
  server.set_keep_alive_max_count(kRequestsPerConnection);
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
  server.Get(kHealthPath, [is_healthy = std::move(is_healthy)](const httplib::Request&,
                                                               httplib::Response& response) {
    if (!is_healthy()) return Refuse(absl::UnavailableError("not serving"), response);
    response.set_content("ok\n", "text/plain");
  });
  add_routes(server);
  // Every other page takes a token.
  server.set_post_routing_handler(
      [&connections = self->connections_](const httplib::Request& request,
                                          httplib::Response& response) {
        if (response.status == kHttpOk && request.path != kHealthPath)
          connections.Vouch({request.remote_addr, request.remote_port}, "", SIZE_MAX);
      });

  TERRAFIX_ASSIGN_OR_RETURN(self->listener_, Listener::Bind(address));
  address.port = self->listener_->port();
  self->url_ = (secrets ? "https://" : "http://") + address.Text();
  self->listener_->Start(self->connections_,
                         [web = self.get()](int descriptor) { web->ServeOnNewThread(descriptor); });
  return self;
}

WebServer::WebServer()
    : connections_(kWebConnections, IdleLimits(), RaiseOpenFileLimit() / kWebDescriptorDivisor) {}

WebServer::~WebServer() {
  listener_.reset();
  connections_.CutAll();
  threads_.clear();
}

// In a pool of threads, a few silent connections would keep /healthz from answering.
void WebServer::ServeOnNewThread(int descriptor) {
  threads_.remove_if([](const std::future<void>& thread) {
    return !thread.valid() || thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO})
    setsockopt(descriptor, SOL_SOCKET, option, &kSocketTimeout, sizeof(kSocketTimeout));
  // Its place comes first, since nothing may fail once the thread owns the descriptor.
  std::future<void>& thread = threads_.emplace_back();
  thread =
      std::async(std::launch::async, [this, descriptor] { ServeAndClose(*server_, descriptor); });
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
