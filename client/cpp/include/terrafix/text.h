#pragma once

#include <string>
#include <string_view>

namespace terrafix::client {

// The same text as one line of valid UTF-8 that cannot steer a terminal: control characters and
// bytes that are not UTF-8 become \xNN. Use it to show names and messages that others wrote.
std::string Printable(std::string_view text);

}  // namespace terrafix::client
