#include <memory>
#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "tools/cli/inputs/cloud_pair.h"
#include "tools/cli/output/answer_printer.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"

namespace terrafix {
namespace {

absl::Status RunRegister(const PairFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const CloudPair pair, CloudPair::Open(flags));
  client::RegistrationOptions options{.guess = flags.Guess()};
  if (flags.method == "icp") options.method = client::RegistrationMethod::kIcp;
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Answer answer,
      ToStatusOr(pair.client.Register(pair.xyz_m(0), pair.xyz_m(1), options)));
  return flags.json ? PrintJson(AnswerJson(answer, Json::object()))
                    : PrintTransform("T_target_source", answer);
}

}  // namespace

Command AddRegisterCommand(CLI::App& app) {
  auto flags = std::make_shared<PairFlags>();
  CLI::App* command = app.add_subcommand("register", "Place one cloud in the frame of another");
  command->add_option("TARGET", flags->files[0], "The point file whose frame the answer is in")
      ->type_name("")
      ->required();
  command->add_option("SOURCE", flags->files[1], "The point file to place")
      ->type_name("")
      ->required();
  AddPairFlags(*command, *flags, "icp");
  command->footer(R"(Examples:
  terrafix register before.ply after.ply
  terrafix register before.ply after.ply --method icp --guess 2,0,0,0,0,15 --json

The answer is T_target_source, which takes the source's points to the target's frame.
Each cloud must be in its sensor's frame. A no_fix is an answer, and leaves the exit code 0.)");
  return {command, [flags] { return RunRegister(*flags); }};
}

}  // namespace terrafix
