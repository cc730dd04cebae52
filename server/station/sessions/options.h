#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "geodata/store/store.h"
#include "station/access/gate.h"
#include "station/access/patience.h"
#include "station/telemetry/log.h"
#include "station/web/connection_table.h"

namespace terrafix {

// Each is well above real use. A call past one is refused at once with RESOURCE_EXHAUSTED.
struct ServerLimits {
  size_t vehicles = 1000;
  size_t waiting_searches = 64;  // Locate calls, and likewise GetSurface calls
  size_t uploads = 8;
  size_t upload_files = 10'000;
  uint64_t upload_bytes = uint64_t{256} << 30;
  size_t registrations = 8;
  size_t cloud_points = 5'000'000;                  // in each cloud of a registration
  size_t live_layer_bytes = size_t{512} << 20;      // of the blocks that vehicles are near
  size_t record_backlog_bytes = size_t{128} << 20;  // 15 s of 40 vehicles; more goes unrecorded
  size_t traverses = 4;
  size_t traverse_stops = 2000;
  // For each token. An operator's may drive a whole load test.
  CallerLimits of_vehicle = {
      .calls = 16, .messages_per_s = 1000, .bytes_per_s = 32e6, .share = 0.5};
  CallerLimits of_operator = {
      .calls = 2000, .messages_per_s = 100'000, .bytes_per_s = 4e9, .share = 0.75};
  // A whole fleet may connect at once. Past these, the oldest connection without a token is cut.
  ConnectionLimits connections = {.connections = 8192, .strangers = 1024};
  // Past these, a stream ends with DEADLINE_EXCEEDED, and a connection without a token is cut.
  IdleLimits idle;
};

struct ServerOptions {
  // HOST:PORT, where port 0 takes a free one. Empty serves only InProcessChannel().
  std::string listen = "127.0.0.1:7470";
  std::filesystem::path store;
  // HOST:PORT for /metrics and /healthz. Empty serves neither.
  std::string metrics;
  // The folder of the certificates and tokens, which the first start fills. Without one there is no
  // TLS and no check of callers, and only `insecure` allows addresses beyond loopback.
  std::filesystem::path secrets;
  bool insecure = false;
  size_t cache_bytes = size_t{1} << 30;
  size_t kept_versions = kDefaultKeptVersions;  // of each map
  // The folder for the records of all vehicles' streams, and what they may take. Empty records
  // none.
  std::filesystem::path record;
  uint64_t record_bytes = uint64_t{10} << 30;
  // Threads that track, and as many again, but at least two, for each kind of search. Zero means
  // one for each core.
  size_t workers = 0;
  // The log is JSON lines on standard error.
  LogLevel log_level = LogLevel::kInfo;
  ServerLimits limits;
};

}  // namespace terrafix
