#include "station/web/health.h"

#include <memory>

#include "base/status_macros.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

Command AddHealthCommand(CLI::App& app) {
  auto text = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("health", "Exit with 0 if a server or a console is serving");
  command->add_option("ADDR", *text, "The server's --metrics, or the console's --listen")
      ->type_name("")
      ->check(ServerAddress())
      ->required();
  return {command, [text]() -> absl::Status {
            TERRAFIX_ASSIGN_OR_RETURN(const Address address, Address::Parse(*text));
            return CheckHealthAt(address);
          }};
}

}  // namespace terrafix
