#include <memory>

#include "base/status_macros.h"
#include "station/access/secrets.h"
#include "tools/cli/connection/server_flags.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

struct TokenFlags {
  std::string secrets;
  std::string name;
  std::string role = NameOf(Role::kVehicle);
};

absl::Status RunTokenAdd(const Secrets& secrets, const TokenFlags& flags) {
  Caller caller{flags.name};
  for (const Role role : {Role::kMonitor, Role::kOperator}) {
    if (flags.role == NameOf(role)) caller.role = role;
  }
  TERRAFIX_ASSIGN_OR_RETURN(std::string credentials, secrets.Enrol(caller));
  credentials.pop_back();
  absl::Status printed = PrintLine(credentials);
  // Nobody has the token, so it should not hold the name.
  if (!printed.ok()) secrets.Revoke(flags.name).IgnoreError();
  return printed;
}

absl::Status RunTokenList(const Secrets& secrets, const TokenFlags& /*flags*/) {
  std::vector<TableRow> rows = {{"NAME", "ROLE"}};
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Caller> callers, secrets.Callers());
  for (const Caller& caller : callers) rows.push_back({caller.name, NameOf(caller.role)});
  return PrintTable(rows);
}

absl::Status RunTokenRevoke(const Secrets& secrets, const TokenFlags& flags) {
  return secrets.Revoke(flags.name);
}

}  // namespace

Command AddTokenCommand(CLI::App& app) {
  auto flags = std::make_shared<TokenFlags>();
  CLI::App* token = app.add_subcommand("token", "Enrol, list or revoke vehicles and operators");
  token->require_subcommand(1);
  CLI::App* add = token->add_subcommand("add", "Print the credentials of a new caller");
  CLI::App* list = token->add_subcommand("list", "List the callers");
  CLI::App* revoke = token->add_subcommand("revoke", "End a caller's access, without a restart");
  for (CLI::App* command : {add, list, revoke})
    AddSecretsFlag(*command, flags->secrets, "The server's folder of secrets")->required();
  for (CLI::App* command : {add, revoke})
    command->add_option("NAME", flags->name, "A vehicle's is the name that it drives under")
        ->type_name("")
        ->required();
  add->add_option("--role", flags->role, "What the token allows")
      ->type_name("ROLE")
      ->check(
          CLI::IsMember({NameOf(Role::kVehicle), NameOf(Role::kMonitor), NameOf(Role::kOperator)}))
      ->capture_default_str();
  token->footer(R"(Examples:
  terrafix token add rover-1 --secrets secrets > rover-1.json
  terrafix token revoke rover-1 --secrets secrets)");

  const auto with_secrets = [flags](auto run) {
    return [flags, run]() -> absl::Status {
      TERRAFIX_ASSIGN_OR_RETURN(const Secrets secrets, Secrets::Open(flags->secrets));
      return run(secrets, *flags);
    };
  };
  const std::vector<Command> commands = {{add, with_secrets(RunTokenAdd)},
                                         {list, with_secrets(RunTokenList)},
                                         {revoke, with_secrets(RunTokenRevoke)}};
  return {token, [commands] { return RunChosen(commands); }};
}

}  // namespace terrafix
