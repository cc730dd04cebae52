#include "tools/cli/connection/server_flags.h"

#include <cstdlib>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {

CLI::Option* AddServerFlags(CLI::App& command, ServerFlags& flags) {
  CLI::Option* server =
      command.add_option("--server", flags.address, "Use the server at HOST:PORT")
          ->type_name("ADDR")
          ->check(ServerAddress())
          ->capture_default_str();
  command
      .add_option("--credentials", flags.credentials,
                  "For that server; or set TERRAFIX_CREDENTIALS")
      ->type_name("FILE");
  return server;
}

absl::StatusOr<std::optional<client::Credentials>> CredentialsOf(const ServerFlags& flags) {
  const char* from_environment = std::getenv("TERRAFIX_CREDENTIALS");
  const std::string file = flags.credentials.empty() && from_environment != nullptr
                               ? from_environment
                               : flags.credentials;
  if (file.empty()) return std::nullopt;
  return ToStatusOr(client::ReadCredentials(file));
}

absl::StatusOr<client::Client> Connect(const ServerFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto credentials, CredentialsOf(flags));
  return client::Client(flags.address, credentials);
}

void AddKeptVersionsFlag(CLI::App& command, size_t& count) {
  constexpr int kMostKeptVersions = 1000;
  command.add_option("--keep-versions", count, "How many versions of each map to keep")
      ->type_name("N")
      ->check(CLI::Range(1, kMostKeptVersions).description(""))
      ->capture_default_str();
}

CLI::Option* AddSecretsFlag(CLI::App& command, std::string& folder, const std::string& help) {
  return command.add_option("--secrets", folder, help)
      ->type_name("DIR")
      ->envname("TERRAFIX_SECRETS");
}

}  // namespace terrafix
