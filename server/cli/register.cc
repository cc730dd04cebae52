#include <fmt/format.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "cli/answer_printer.h"
#include "cli/client_geometry.h"
#include "cli/client_status.h"
#include "cli/command.h"
#include "cli/temporary_server.h"
#include "cli/terminal.h"
#include "geometry/status_macros.h"
#include "io/scan_file.h"
#include "terrafix/text.h"

namespace terrafix {
namespace {

struct RegisterFlags {
  std::string target;
  std::string source;
  std::string method = "default";
  std::string server;
  std::vector<double> guess;
  double sigma_m = 1;
  double sigma_deg = 10;
  bool json = false;
};

client::RegistrationOptions RegistrationOptionsOf(const RegisterFlags& flags) {
  client::RegistrationOptions options;
  if (flags.method == "icp") options.method = client::RegistrationMethod::kIcp;
  if (flags.guess.empty()) return options;
  const std::vector<double>& guess = flags.guess;
  const Eigen::Quaterniond turn(
      RotationFromAngles(Radians(guess[3]), Radians(guess[4]), Radians(guess[5])));
  options.guess = {
      .pose = {{guess[0], guess[1], guess[2]}, {turn.x(), turn.y(), turn.z(), turn.w()}},
      .sigma_m = flags.sigma_m,
      .sigma_rad = Radians(flags.sigma_deg)};
  return options;
}

std::span<const float> CoordinatesOf(const Cloud& points_m) {
  return {reinterpret_cast<const float*>(points_m.data()), 3 * points_m.size()};
}

TableRow SixNumbers(std::string name, const Eigen::Vector3d& metres,
                    const Eigen::Vector3d& radians) {
  TableRow row = {std::move(name)};
  for (const double value : metres) row.push_back(fmt::format("{:8.3f}", value));
  for (const double value : radians) row.push_back(fmt::format("{:9.3f}", Degrees(value)));
  return row;
}

TableRow TransformRow(std::string name, const client::Pose& transform) {
  const Pose pose = PoseOf(transform);
  return SixNumbers(std::move(name), pose.translation(), AnglesOf(pose.linear()));
}

absl::Status PrintTransform(const client::Answer& answer) {
  const std::string cause = answer.explanation.empty() ? "" : ": " + answer.explanation;
  TERRAFIX_RETURN_IF_ERROR(PrintLine(NameOf(answer.status) + client::Printable(cause)));
  std::vector<TableRow> rows = {
      {"", "       X", "       Y", "       Z", " ROLL_DEG", "PITCH_DEG", "  YAW_DEG"}};
  if (const std::optional<PoseEstimate> estimate = EstimateOf(answer)) {
    const Vector6d sigmas = estimate->covariance.diagonal().cwiseSqrt();
    rows.push_back(TransformRow("T_target_source", *answer.pose));
    rows.push_back(SixNumbers("sigma", sigmas.head<3>(), sigmas.tail<3>()));
  }
  for (size_t i = 0; i < answer.rivals.size(); ++i) {
    rows.push_back(TransformRow(fmt::format("rival {}", i + 1), answer.rivals[i].pose));
  }
  return rows.size() > 1 ? PrintTable(rows) : absl::OkStatus();
}

absl::Status RunRegister(const RegisterFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const Scan target, ReadScanFile(flags.target));
  TERRAFIX_ASSIGN_OR_RETURN(const Scan source, ReadScanFile(flags.source));
  std::unique_ptr<TemporaryServer> server;
  if (flags.server.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(server, TemporaryServer::Start());
  }
  const client::Client client = server ? server->Connect() : client::Client(flags.server);
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Answer answer,
      ToStatusOr(client.Register(CoordinatesOf(target.points_m), CoordinatesOf(source.points_m),
                                 RegistrationOptionsOf(flags))));
  return flags.json ? PrintJson(AnswerJson(answer, Json::object())) : PrintTransform(answer);
}

void AddGuessFlags(CLI::App& command, RegisterFlags& flags) {
  CLI::Option* guess =
      command.add_option("--guess", flags.guess, "X,Y,Z,ROLL,PITCH,YAW in metres and degrees")
          ->type_name("POSE")
          ->delimiter(',')
          ->expected(6)
          ->allow_extra_args(false)
          ->check(FiniteNumber());
  const auto add_sigma = [&](const char* name, double& sigma, const char* unit, const char* help) {
    command.add_option(name, sigma, help)
        ->type_name(unit)
        ->check(NumberAboveZero())
        ->capture_default_str()
        ->needs(guess);
  };
  add_sigma("--sigma-m", flags.sigma_m, "M", "The guess's standard deviation along each axis");
  add_sigma("--sigma-deg", flags.sigma_deg, "DEG", "And about each axis");
}

}  // namespace

Command AddRegisterCommand(CLI::App& app) {
  auto flags = std::make_shared<RegisterFlags>();
  CLI::App* command = app.add_subcommand("register", "Place one cloud in the frame of another");
  command->add_option("TARGET", flags->target, "The point file whose frame the answer is in")
      ->type_name("")
      ->required();
  command->add_option("SOURCE", flags->source, "The point file to place")
      ->type_name("")
      ->required();
  command->add_option("--method", flags->method, "How to find the pose")
      ->type_name("NAME")
      ->check(CLI::IsMember({"default", "icp"}));
  command->add_option("--server", flags->server, "Use the server at HOST:PORT")
      ->type_name("ADDR")
      ->check(ServerAddress());
  AddGuessFlags(*command, *flags);
  command->add_flag("--json", flags->json, "Print a line of JSON");
  command->footer(R"(Examples:
  terrafix register before.ply after.ply
  terrafix register before.ply after.ply --method icp --guess 2,0,0,0,0,15 --json

The answer is T_target_source, which takes the source's points to the target's frame.
Each cloud must be in its sensor's frame. A no_fix is an answer, and leaves the exit code 0.)");
  return {command, [flags] { return RunRegister(*flags); }};
}

}  // namespace terrafix
