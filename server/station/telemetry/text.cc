#include "station/telemetry/text.h"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace terrafix {
namespace {

// gRPC refuses trailers over 8 kB, and one byte can become nine: replaced, then percent-encoded.
constexpr size_t kMaxWireTextBytes = 700;

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): only the strict error handler throws.
std::string JsonQuoted(std::string_view text) noexcept {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string ValidUtf8(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) {
    return std::string(text);
  }
  return nlohmann::json::parse(JsonQuoted(text)).get<std::string>();
}

std::string WireText(std::string_view text) {
  return ValidUtf8(text.substr(0, kMaxWireTextBytes)) +
         (text.size() > kMaxWireTextBytes ? "..." : "");
}

}  // namespace terrafix
