#include "station/telemetry/log.h"

#include <absl/strings/str_format.h>
#include <grpc/support/log.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <memory>
#include <string>

#include "station/telemetry/text.h"

namespace terrafix {
namespace {

spdlog::logger& Logger() {
  // Never destroyed, because gRPC's threads may still log while the process exits.
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger("terrafix", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
                      spdlog::pattern_time_type::utc);
    return made;
  }();
  return *logger;
}

spdlog::level::level_enum ToSpdlog(LogLevel level) {
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                  spdlog::level::err, spdlog::level::off};
  return kLevels.at(static_cast<size_t>(level));
}

void LogFromGrpc(gpr_log_func_args* entry) {
  Log(entry->severity == GPR_LOG_SEVERITY_ERROR ? LogLevel::kWarning : LogLevel::kDebug, "grpc",
      {{"detail", entry->message}});
}

}  // namespace

void SetLogLevel(LogLevel level) {
  Logger().set_level(ToSpdlog(level));
  gpr_set_log_function(LogFromGrpc);
}

void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields) {
  if (!Logger().should_log(ToSpdlog(level))) return;
  std::string line = "\"message\":" + JsonQuoted(message);
  for (const auto& [key, value] : fields) {
    line += "," + JsonQuoted(key) + ":";
    if (const auto* text = std::get_if<std::string_view>(&value)) line += JsonQuoted(*text);
    if (const auto* number = std::get_if<double>(&value)) line += absl::StrFormat("%.15g", *number);
  }
  Logger().log(ToSpdlog(level), spdlog::string_view_t(line));
}

}  // namespace terrafix
