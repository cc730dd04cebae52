#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "terrafix/client.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// Which server a command talks to.
struct ServerFlags {
  std::string address;
  std::string credentials;  // a file
};

// Adds --server, which it gives, and --credentials.
CLI::Option* AddServerFlags(CLI::App& command, ServerFlags& flags);

// Nothing if neither the flag nor $TERRAFIX_CREDENTIALS names a file.
absl::StatusOr<std::optional<client::Credentials>> CredentialsOf(const ServerFlags& flags);

absl::StatusOr<client::Client> Connect(const ServerFlags& flags);

// For the commands that keep a store.
void AddKeptVersionsFlag(CLI::App& command, size_t& count);

// For the commands that keep the secrets. $TERRAFIX_SECRETS is its default.
CLI::Option* AddSecretsFlag(CLI::App& command, std::string& folder, const std::string& help);

}  // namespace terrafix
