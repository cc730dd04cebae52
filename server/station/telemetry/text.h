#pragma once

#include <string>
#include <string_view>

namespace terrafix {

// All take any bytes, and replace what is not UTF-8.

// A JSON string, with its quotes.
std::string JsonQuoted(std::string_view text) noexcept;

// Fit for a Protobuf string.
std::string ValidUtf8(std::string_view text);

// Fit for a gRPC status too, because a long text is cut.
std::string WireText(std::string_view text);

}  // namespace terrafix
