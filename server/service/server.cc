#include "service/server.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <chrono>
#include <mutex>
#include <utility>

#include "geometry/status_macros.h"
#include "scheduling/guarded.h"
#include "service/checks.h"
#include "service/heartbeat.h"
#include "service/localization_service.h"
#include "service/log.h"
#include "service/map_service.h"
#include "service/registration_service.h"
#include "service/station.h"
#include "service/text.h"
#include "service/traverse_service.h"

namespace terrafix {
namespace {

constexpr int kMaxMessageBytes = 16 << 20;
constexpr double kMaxWorkers = 1024;
// The server's pings only free what a vanished client held, so they are patient with a slow link.
constexpr int kPingPeriodMs = 10'000;
constexpr int kPingTimeoutMs = 20'000;
// How long a stop waits for clients to take their last replies.
constexpr std::chrono::milliseconds kStopGrace{500};

// gRPC would take a missing port for 443, and wrap one that is too large.
absl::StatusOr<std::string> HostOf(const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > UINT16_MAX) {
    return absl::InvalidArgumentError(JsonQuoted(address) +
                                      " is not an address of the form HOST:PORT");
  }
  return address.substr(0, colon);
}

void ConfigureTransport(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // By default a second server on the same port would start, and take half of the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingPeriodMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A client may ping often, and a radio link delivers in bursts: never hang up over that.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

// gRPC keeps both settings for the whole process.
void EnableHealthAndReflection() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
}

}  // namespace

struct Server::Parts {
  Parts(const ServerOptions& options, std::unique_ptr<MapStore> store)
      : station(options, std::move(store)) {}

  absl::Status ServeMetrics(const std::string& wanted) {
    if (wanted.empty()) return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(const std::string host, HostOf(wanted));
    TERRAFIX_ASSIGN_OR_RETURN(const int port, station.metrics.Expose(wanted));
    metrics_address = absl::StrCat(host, ":", port);
    return absl::OkStatus();
  }

  absl::Status ServeGrpc(const std::string& wanted) {
    EnableHealthAndReflection();
    grpc::ServerBuilder builder;
    ConfigureTransport(builder);
    builder.RegisterService(&maps).RegisterService(&localization).RegisterService(&registration);
    builder.RegisterService(&traverse);
    std::string host;
    int port = 0;
    if (!wanted.empty()) {
      TERRAFIX_ASSIGN_OR_RETURN(host, HostOf(wanted));
      builder.AddListeningPort(wanted, grpc::InsecureServerCredentials(), &port);
    }
    server = builder.BuildAndStart();
    if (!server) {
      return absl::UnavailableError("cannot listen on " + wanted +
                                    ": the port is taken, or the host is not this machine");
    }
    if (!wanted.empty()) address = absl::StrCat(host, ":", port);
    for (const char* service :
         {v1::MapService::service_full_name(), v1::LocalizationService::service_full_name(),
          v1::RegistrationService::service_full_name(), v1::TraverseService::service_full_name()}) {
      server->GetHealthCheckService()->SetServingStatus(service, true);
    }
    heartbeat = StartHeartbeat(server->InProcessChannel(grpc::ChannelArguments()), [this] {
      station.fleet.Pulse();
      station.live_feed.Pulse();
    });
    return absl::OkStatus();
  }

  Station station;
  MapService maps{station};
  LocalizationService localization{station};
  RegistrationService registration{station};
  TraverseService traverse{station};
  std::unique_ptr<grpc::Server> server;
  std::jthread heartbeat;
  std::string address;
  std::string metrics_address;
  std::once_flag stopped;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  return Guarded([&]() -> absl::StatusOr<std::unique_ptr<Server>> {
    SetLogLevel(options.log_level);
    TERRAFIX_RETURN_IF_ERROR(CheckBetween("the number of workers",
                                          static_cast<double>(options.workers), 0, kMaxWorkers));
    if (options.store.empty()) return absl::InvalidArgumentError("the store's folder has no name");
    TERRAFIX_ASSIGN_OR_RETURN(
        auto store, MapStore::Open(std::filesystem::absolute(options.store), options.cache_bytes));

    auto parts = std::make_unique<Parts>(options, std::move(store));
    TERRAFIX_RETURN_IF_ERROR(parts->ServeMetrics(options.metrics));
    TERRAFIX_RETURN_IF_ERROR(parts->ServeGrpc(options.listen));
    Log(LogLevel::kInfo, "serving",
        {{"address", parts->address},
         {"metrics", parts->metrics_address},
         {"store", options.store.native()}});
    return std::unique_ptr<Server>(new Server(std::move(parts)));
  });
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() { Stop(); }

const std::string& Server::address() const { return parts_->address; }

const std::string& Server::metrics_address() const { return parts_->metrics_address; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() const {
  return parts_->server->InProcessChannel(grpc::ChannelArguments());
}

void Server::Stop() {
  std::call_once(parts_->stopped, [this] {
    parts_->heartbeat = {};
    parts_->server->GetHealthCheckService()->Shutdown();
    parts_->station.stop.request_stop();
    // This returns once every call has finished, for which the lanes must still be running.
    parts_->server->Shutdown(std::chrono::system_clock::now() + kStopGrace);
    parts_->station.Drain();
    Log(LogLevel::kInfo, "stopped");
  });
}

}  // namespace terrafix
