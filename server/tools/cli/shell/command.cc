#include "tools/cli/shell/command.h"

#include <absl/strings/match.h>
#include <absl/strings/str_join.h>

#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace terrafix {
namespace {

CLI::Validator NumberThat(bool (*accepts)(double), const std::string& description) {
  const auto check = [=](const std::string& text) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    const bool good = !text.empty() && *end == '\0' && std::isfinite(value) && accepts(value);
    return good ? "" : "\"" + text + "\" is not " + description;
  };
  return {check, ""};
}

}  // namespace

constexpr const char* kUsagePayload = "terrafix/usage";

absl::Status UsageError(const std::string& message) {
  absl::Status error = absl::InvalidArgumentError(message);
  error.SetPayload(kUsagePayload, {});
  return error;
}

bool IsUsageError(const absl::Status& status) {
  return status.GetPayload(kUsagePayload).has_value();
}

absl::Status RunChosen(std::span<const Command> commands) {
  for (const Command& command : commands) {
    if (command.parser->parsed()) return command.run();
  }
  return absl::InvalidArgumentError("no command was given");
}

CLI::Validator FiniteNumber() {
  return NumberThat([](double) { return true; }, "a number");
}

CLI::Validator NumberFromZero() {
  return NumberThat([](double value) { return value >= 0; }, "a number from zero up");
}

CLI::Validator NumberAboveZero() {
  return NumberThat([](double value) { return value > 0; }, "a number above zero");
}

CLI::Validator FileEndingIn(std::vector<std::string> endings) {
  const auto check = [endings = std::move(endings)](const std::string& name) -> std::string {
    const auto fits = [&](const std::string& ending) {
      return absl::EndsWithIgnoreCase(name, ending);
    };
    if (std::ranges::any_of(endings, fits)) return "";
    return "the file's name must end in " + absl::StrJoin(endings, " or ");
  };
  return {check, ""};
}

CLI::Validator ServerAddress() {
  const auto check = [](const std::string& text) {
    const size_t colon = text.rfind(':');
    const char* end = text.data() + text.size();
    uint16_t port = 0;
    const bool good = colon != std::string::npos && colon > 0 &&
                      std::from_chars(text.data() + colon + 1, end, port).ptr == end && port > 0;
    return good ? "" : "\"" + text + "\" is not HOST:PORT";
  };
  return {check, ""};
}

}  // namespace terrafix
