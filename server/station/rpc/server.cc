#include "station/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <chrono>
#include <mutex>
#include <utility>

#include "base/guarded.h"
#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/rpc/admission.h"
#include "station/rpc/grpc_port.h"
#include "station/rpc/heartbeat.h"
#include "station/rpc/services.h"
#include "station/sessions/station.h"
#include "station/telemetry/log.h"
#include "station/web/web_server.h"

namespace terrafix {
namespace {

constexpr double kMaxWorkers = 1024;
// How long a stop waits for clients to take their last replies.
constexpr std::chrono::milliseconds kStopGrace{500};
// gRPC has not answered its own health check for this long, so it is stuck.
constexpr double kStuckS = 10;

absl::StatusOr<std::optional<Secrets>> SecretsFor(const ServerOptions& options) {
  for (const std::string& wanted : {options.listen, options.metrics}) {
    if (wanted.empty()) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const Address address, Address::Parse(wanted));
    if (options.secrets.empty() && !options.insecure)
      TERRAFIX_RETURN_IF_ERROR(CheckLoopback(address));
  }
  if (options.secrets.empty()) return std::nullopt;
  return Secrets::OpenOrMake(std::filesystem::absolute(options.secrets));
}

void ConfigureTransport(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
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
  Parts(const ServerOptions& options, std::unique_ptr<MapStore> store,
        std::optional<Secrets> secrets, std::unique_ptr<Recorder> recorder)
      : station(options, std::move(store), std::move(secrets), std::move(recorder)) {}

  absl::Status ShowMetrics(const httplib::Request& request, httplib::Response& response) {
    TERRAFIX_ASSIGN_OR_RETURN(
        Gate::Pass pass,
        station.gate.Admit(BearerTokenOf(request.get_header_value("Authorization")),
                           Role::kMonitor));
    TERRAFIX_RETURN_IF_ERROR(pass.Spend(0));
    response.set_content(station.metrics.Page(), "text/plain; version=0.0.4; charset=utf-8");
    return absl::OkStatus();
  }

  absl::Status ServeMetrics(const std::string& wanted) {
    if (wanted.empty()) return absl::OkStatus();
    TERRAFIX_ASSIGN_OR_RETURN(const Address at, Address::Parse(wanted));
    const auto is_healthy = [this] {
      return !station.stop.stop_requested() && is_accepting && SecondsSince(pulsed) < kStuckS;
    };
    const auto add_routes = [this](httplib::Server& routes) {
      routes.Get("/metrics", [this](const httplib::Request& request, httplib::Response& response) {
        if (const absl::Status shown = ShowMetrics(request, response); !shown.ok())
          Refuse(shown, response);
      });
    };
    TERRAFIX_ASSIGN_OR_RETURN(web,
                              WebServer::Start(at, station.gate.secrets(), is_healthy, add_routes));
    metrics_url = web->url() + "/metrics";
    return absl::OkStatus();
  }

  absl::Status ServeGrpc(const std::string& wanted) {
    EnableHealthAndReflection();
    grpc::ServerBuilder builder;
    ConfigureTransport(builder);
    builder.RegisterService(&maps).RegisterService(&localization).RegisterService(&registration);
    builder.RegisterService(&traverse).RegisterService(&fleet);
    Listener::Serve hand_over;
    if (!wanted.empty()) {
      TERRAFIX_ASSIGN_OR_RETURN(const Address at, Address::Parse(wanted));
      TERRAFIX_ASSIGN_OR_RETURN(listener, BindGrpcPort(at));
      address = Address{at.host, listener->port()}.Text();
      hand_over = HandOverTo(builder, CredentialsFor(station.gate));
    }
    server = builder.BuildAndStart();
    if (!server) return absl::InternalError("gRPC does not start");
    if (listener) listener->Start(station.connections, std::move(hand_over));
    for (const char* service :
         {v1::MapService::service_full_name(), v1::LocalizationService::service_full_name(),
          v1::RegistrationService::service_full_name(), v1::TraverseService::service_full_name(),
          v1::FleetService::service_full_name()}) {
      server->GetHealthCheckService()->SetServingStatus(service, true);
    }
    heartbeat = StartHeartbeat(server->InProcessChannel(grpc::ChannelArguments()), [this] {
      pulsed = Clock::now();
      is_accepting = !listener || listener->IsAccepting();
      station.fleet.Pulse();
      station.live_feed.Pulse();
      station.CloseIdleMaps();
      station.SaveHistory();
    });
    return absl::OkStatus();
  }

  Station station;
  MapService maps{station};
  LocalizationService localization{station};
  RegistrationService registration{station};
  TraverseService traverse{station};
  FleetService fleet{station};
  std::atomic<Clock::time_point> pulsed;
  std::atomic<bool> is_accepting = false;  // at that pulse
  std::unique_ptr<WebServer> web;
  std::unique_ptr<grpc::Server> server;
  std::unique_ptr<Listener> listener;
  std::jthread heartbeat;
  std::string address;
  std::string metrics_url;
  std::once_flag stopped;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  return Guarded([&]() -> absl::StatusOr<std::unique_ptr<Server>> {
    SetLogLevel(options.log_level);
    TERRAFIX_RETURN_IF_ERROR(CheckBetween("the number of workers",
                                          static_cast<double>(options.workers), 0, kMaxWorkers));
    if (options.store.empty()) return absl::InvalidArgumentError("the store's folder has no name");
    TERRAFIX_ASSIGN_OR_RETURN(std::optional<Secrets> secrets, SecretsFor(options));
    TERRAFIX_ASSIGN_OR_RETURN(
        auto store, MapStore::Open(std::filesystem::absolute(options.store), options.cache_bytes,
                                   options.kept_versions));
    std::unique_ptr<Recorder> recorder;
    if (!options.record.empty()) {
      TERRAFIX_ASSIGN_OR_RETURN(recorder,
                                Recorder::Open({options.record, store->root(), options.record_bytes,
                                                options.limits.record_backlog_bytes}));
    }

    auto parts =
        std::make_unique<Parts>(options, std::move(store), std::move(secrets), std::move(recorder));
    TERRAFIX_RETURN_IF_ERROR(parts->ServeMetrics(options.metrics));
    TERRAFIX_RETURN_IF_ERROR(parts->ServeGrpc(options.listen));
    Log(LogLevel::kInfo, "serving",
        {{"address", parts->address},
         {"metrics", parts->metrics_url},
         {"store", options.store.native()}});
    return std::unique_ptr<Server>(new Server(std::move(parts)));
  });
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() { Stop(); }

const std::string& Server::address() const { return parts_->address; }

const std::string& Server::metrics_url() const { return parts_->metrics_url; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() const {
  return parts_->server->InProcessChannel(grpc::ChannelArguments());
}

void Server::Stop() {
  std::call_once(parts_->stopped, [this] {
    parts_->heartbeat = {};
    parts_->listener.reset();
    parts_->server->GetHealthCheckService()->Shutdown();
    parts_->station.stop.request_stop();
    // This returns once every call has finished, for which the lanes must still be running.
    parts_->server->Shutdown(std::chrono::system_clock::now() + kStopGrace);
    parts_->station.Drain();
    parts_->web.reset();
    Log(LogLevel::kInfo, "stopped");
  });
}

}  // namespace terrafix
