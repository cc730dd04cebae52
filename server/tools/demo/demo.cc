#include <absl/status/status.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/status_macros.h"
#include "geodata/files/map_files.h"
#include "geodata/store/store.h"
#include "station/rpc/server.h"
#include "terrafix/text.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"
#include "tools/demo/convoy.h"
#include "tools/demo/report.h"
#include "tools/simulation/mapping.h"
#include "tools/simulation/recording.h"

namespace terrafix {
namespace {

// Makes the folder, and leaves the note in it. It must be new, empty, or an earlier demo's, so that
// nobody's files are overwritten.
absl::Status ClaimDemoFolder(const std::filesystem::path& folder, std::string_view note) {
  const std::filesystem::path note_path = folder / "about-this-demo.txt";
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (!failure && !std::filesystem::is_empty(folder, failure) &&
      !std::filesystem::exists(note_path, failure)) {
    return absl::FailedPreconditionError(folder.string() +
                                         ": holds other files; give --out a new or empty folder");
  }
  if (failure) return absl::ErrnoToStatus(failure.value(), "cannot write to " + folder.string());
  std::ofstream file(note_path);
  file << note << std::flush;
  return file ? absl::OkStatus() : absl::ErrnoToStatus(errno, "cannot write " + note_path.string());
}

constexpr const char* kDemoMapName = "demo";
constexpr int kMostStops = 10'000;
constexpr int kMostDemoVehicles = 50;
// Holds the tiles of one stop, many times over.
constexpr size_t kWorldCacheBytes = size_t{256} << 20;

constexpr std::string_view kDriveNote = R"(Written by terrafix demo. All of it is simulated.

survey.las  an aerial survey of a generated site
scans/      a few seconds of a vehicle's lidar scans
scans.csv   the scans with their stamps, and no priors
truth.csv   the scans with their true poses
store/      the server's store, with the survey as the map "demo"
demo.png    the result

Try, in this folder:
  terrafix inspect survey.las
  terrafix track --map survey.las scans.csv
  terrafix serve --store store
)";

constexpr std::string_view kCoverageNote = R"(Written by terrafix demo --map.

store/    the server's store, with your map as the map "demo"
demo.png  where simulated scans got a fix
)";

struct DemoFlags {
  absl::Status Say(const std::string& text) const {
    return json ? absl::OkStatus() : PrintLine(text);
  }

  std::string out = "terrafix-demo";
  std::string map;
  client::AddMapOptions upload;
  CoverageOptions coverage;
  ServerFlags server;
  ConvoyOptions convoy;
  uint32_t seed = 1;
  bool json = false;
};

// A path as it can be pasted into a command.
std::string ShellWord(const std::filesystem::path& path) {
  std::string text = client::Printable(path.string());
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("/._-", c);
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  return "'" + absl::StrReplaceAll(text, {{"'", R"('\'')"}}) + "'";
}

// A server with its store in the demo's folder, and the map on it.
absl::StatusOr<std::unique_ptr<Server>> ServeDemoMap(
    const DemoFlags& flags, const std::vector<std::filesystem::path>& files) {
  ServerOptions options;
  options.listen = "127.0.0.1:0";
  options.store = std::filesystem::path(flags.out) / "store";
  options.log_level = LogLevel::kOff;
  TERRAFIX_ASSIGN_OR_RETURN(std::unique_ptr<Server> server, Server::Start(options));
  TERRAFIX_RETURN_IF_ERROR(
      flags.Say("Uploading the map to a server on " + server->address() + "."));
  const client::Client client(server->address());
  // An earlier demo's map may be of another site, whose CRS a new version would have to keep.
  const absl::Status removed = ToStatusOr(client.RemoveMap(kDemoMapName)).status();
  if (!absl::IsNotFound(removed)) TERRAFIX_RETURN_IF_ERROR(removed);
  TERRAFIX_RETURN_IF_ERROR(UploadForSession(client, kDemoMapName, files, flags.upload).status());
  return server;
}

absl::Status RunDriveDemo(const DemoFlags& flags) {
  const std::filesystem::path folder = flags.out;
  const std::filesystem::path survey = folder / "survey.las";
  TERRAFIX_RETURN_IF_ERROR(ClaimDemoFolder(folder, kDriveNote));
  TERRAFIX_RETURN_IF_ERROR(flags.Say("Simulating a site and its aerial survey."));
  const Site site = GenerateSite({.seed = flags.seed});
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  TERRAFIX_RETURN_IF_ERROR(
      WriteSurvey(survey, site.world, {.points_per_m2 = 20, .seed = flags.seed}, placement));
  TERRAFIX_RETURN_IF_ERROR(WriteRecording(folder, site, {.seed = flags.seed}));

  TERRAFIX_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, ServeDemoMap(flags, {survey}));
  const client::Client client(server->address());
  TERRAFIX_RETURN_IF_ERROR(flags.Say("Tracking a vehicle that does not know where it starts.\n"));
  TERRAFIX_ASSIGN_OR_RETURN(const Drive drive, DriveLoop(site, client, kDemoMapName, flags.seed));
  TERRAFIX_RETURN_IF_ERROR(PrintDrive(drive, flags.json));

  TERRAFIX_ASSIGN_OR_RETURN(const client::Surface surface,
                            ToStatusOr(client.GetSurface(kDemoMapName)));
  TERRAFIX_RETURN_IF_ERROR(DrawDrive(surface, drive).SavePng(folder / "demo.png"));
  TERRAFIX_RETURN_IF_ERROR(flags.Say(fmt::format(
      "\nThe picture is {}.\nTo try the command line: terrafix track --map {} {}",
      ShellWord(folder / "demo.png"), ShellWord(survey), ShellWord(folder / "scans.csv"))));
  return VerdictOn(drive.tally.fixes(), drive.tally.wrong_fixes);
}

absl::Status RunCoverageDemo(const DemoFlags& flags) {
  const std::filesystem::path folder = flags.out;
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, FilesToUpload({flags.map}));
  TERRAFIX_RETURN_IF_ERROR(ClaimDemoFolder(folder, kCoverageNote));
  TERRAFIX_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server, ServeDemoMap(flags, files));
  const client::Client client(server->address());
  // The world is made from the store's tiles, so only the surroundings of a stop are in memory.
  TERRAFIX_ASSIGN_OR_RETURN(const auto store, MapStore::Open(folder / "store", kWorldCacheBytes));
  TERRAFIX_ASSIGN_OR_RETURN(const auto map, store->Find(kDemoMapName));

  TERRAFIX_RETURN_IF_ERROR(flags.Say("Scanning at stops on drivable ground all over it.\n"));
  CoverageOptions options = flags.coverage;
  options.seed = flags.seed;
  TERRAFIX_ASSIGN_OR_RETURN(const Coverage coverage, ProbeCoverage(*map, client, options));
  TERRAFIX_RETURN_IF_ERROR(PrintCoverage(coverage, flags.json));

  TERRAFIX_ASSIGN_OR_RETURN(const client::Surface surface,
                            ToStatusOr(client.GetSurface(kDemoMapName)));
  TERRAFIX_RETURN_IF_ERROR(DrawCoverage(surface, coverage).SavePng(folder / "demo.png"));
  return flags.Say("\nThe picture is " + ShellWord(folder / "demo.png") + ".");
}

absl::Status RunConvoyDemo(const DemoFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, Connect(flags.server));
  ConvoyOptions options = flags.convoy;
  options.seed = flags.seed;
  options.json = flags.json;
  return DriveConvoy(client, options);
}

}  // namespace

Command AddDemoCommand(CLI::App& app) {
  auto flags = std::make_shared<DemoFlags>();
  CLI::App* command =
      app.add_subcommand("demo", "Localize a simulated vehicle, on a generated site or your map");
  CLI::Option* map = command
                         ->add_option("--map", flags->map,
                                      "Estimate where fixes will be good on this survey or DEM")
                         ->type_name("FILE");
  command->add_option("--stops", flags->coverage.stops, "About how many places to try on that map")
      ->type_name("N")
      ->check(CLI::Range(1, kMostStops).description(""))
      ->capture_default_str()
      ->needs(map);
  command
      ->add_option("--range", flags->coverage.range_m,
                   "The lidar's range there: 100 on a survey, 1500 on a DEM")
      ->type_name("M")
      ->check(NumberAboveZero())
      ->needs(map);
  for (CLI::Option* flag : AddUploadFlags(*command, flags->upload)) flag->needs(map);
  CLI::Option* server =
      AddServerFlags(*command, flags->server)
          ->description("Drive vehicles on a generated site on this server, in real time")
          ->excludes(map);
  command->add_option("--vehicles", flags->convoy.vehicles, "How many drive there")
      ->type_name("N")
      ->check(CLI::Range(1, kMostDemoVehicles).description(""))
      ->capture_default_str()
      ->needs(server);
  command->add_option("--seconds", flags->convoy.seconds, "For how long; until Ctrl-C by default")
      ->type_name("S")
      ->check(NumberAboveZero())
      ->needs(server);
  command->add_option("--out", flags->out, "A folder for the picture and the other files")
      ->type_name("DIR")
      ->capture_default_str();
  command->add_option("--seed", flags->seed, "Chooses the simulated world and the noise")
      ->type_name("N")
      ->capture_default_str();
  command->add_flag("--json", flags->json, "Print the result as one line of JSON");
  command->footer(R"(Examples:
  terrafix demo
  terrafix demo --map quarry.las --stops 200
  terrafix demo --server 127.0.0.1:7470

DIR must be new, empty, or an earlier demo's. Without --map, the exit code is 1 if no
scan gets a fix, or if a fix is more than 1 m or 5 degrees from the truth.)");
  return {command, [flags, map] {
            if (!flags->server.address.empty()) return RunConvoyDemo(*flags);
            return map->count() > 0 ? RunCoverageDemo(*flags) : RunDriveDemo(*flags);
          }};
}

}  // namespace terrafix
