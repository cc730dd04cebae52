#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <variant>

namespace terrafix {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError, kOff };

struct LogField {
  std::string_view key;
  std::variant<std::string_view, double> value;
};

// Applies to the whole process, and brings gRPC's own messages into the same log.
void SetLogLevel(LogLevel level);

// Writes one line of JSON to standard error.
void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields = {});

}  // namespace terrafix
