#include <memory>
#include <string>
#include <vector>

#include "cli/client_status.h"
#include "cli/command.h"
#include "cli/map_export.h"
#include "cli/map_printer.h"
#include "cli/map_session.h"
#include "cli/terminal.h"
#include "geometry/status_macros.h"
#include "io/map_files.h"
#include "service/server.h"
#include "terrafix/client.h"

namespace terrafix {
namespace {

struct MapCommandFlags {
  std::string server = ServerOptions().listen;
  std::string name;
  std::vector<std::string> files;
  client::MapAccuracy accuracy;
  std::string out;
  std::string layer = "map";
  bool json = false;
};

absl::StatusOr<client::Map> UploadMap(const MapCommandFlags& flags) {
  const std::vector<std::filesystem::path> named(flags.files.begin(), flags.files.end());
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, ExpandMapFiles(named));
  ProgressLine progress;
  return ToStatusOr(client::Client(flags.server)
                        .AddMap(flags.name, files, flags.accuracy,
                                std::bind_front(&ProgressLine::Show, &progress)));
}

absl::Status RunMapAdd(const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, UploadMap(flags));
  return PrintMap(map, flags.json);
}

absl::Status RunMapList(const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::MapListing listing,
                            ToStatusOr(client::Client(flags.server).ListMaps()));
  TERRAFIX_RETURN_IF_ERROR(PrintMaps(listing.maps, flags.json));
  for (const std::string& error : listing.errors) PrintError(error);
  if (listing.errors.empty()) return absl::OkStatus();
  return absl::DataLossError("not every map in the store can be opened");
}

absl::Status RunMapShow(const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map,
                            ToStatusOr(client::Client(flags.server).GetMap(flags.name)));
  return PrintMap(map, flags.json);
}

absl::Status RunMapRemove(const MapCommandFlags& flags) {
  return ToStatusOr(client::Client(flags.server).RemoveMap(flags.name)).status();
}

absl::Status RunMapExport(const MapCommandFlags& flags) {
  client::Layer layer = client::Layer::kMap;
  if (flags.layer == "live") layer = client::Layer::kLive;
  if (flags.layer == "change") layer = client::Layer::kChange;
  return ExportLayer(client::Client(flags.server), flags.name, layer, flags.out);
}

}  // namespace

Command AddMapCommand(CLI::App& app) {
  auto flags = std::make_shared<MapCommandFlags>();
  CLI::App* map = app.add_subcommand("map", "Add, list, show, export or remove a server's maps");
  map->require_subcommand(1);
  map->footer(R"(Examples:
  terrafix map add quarry survey.las --server 127.0.0.1:7470
  terrafix map add crater tiles/ --map-sigma-xy 10
  terrafix map list
  terrafix map show quarry --json
  terrafix map export quarry --layer live --out seen.tif
  terrafix map remove quarry)");

  CLI::App* add = map->add_subcommand("add", "Upload a survey or DEM as a map's next version");
  CLI::App* list = map->add_subcommand("list", "List the maps");
  CLI::App* show = map->add_subcommand("show", "Describe a map");
  CLI::App* remove = map->add_subcommand("remove", "Remove a map");
  CLI::App* exporter = map->add_subcommand("export", "Write a map or its live layer as a GeoTIFF");
  for (CLI::App* command : {map, add, list, show, remove, exporter}) {
    command->add_option("--server", flags->server, "The server's HOST:PORT")
        ->type_name("ADDR")
        ->check(ServerAddress())
        ->capture_default_str();
  }
  for (CLI::App* command : {add, show, remove, exporter}) {
    command->add_option("NAME", flags->name, "Up to 64 letters, digits, dots, dashes, underscores")
        ->type_name("")
        ->required();
  }
  for (CLI::App* command : {add, list, show}) {
    command->add_flag("--json", flags->json, "Print a line of JSON for each map");
  }
  add->add_option("FILE", flags->files, "Point files, rasters, or folders of them")
      ->type_name("")
      ->required();
  AddAccuracyFlags(*add, flags->accuracy);
  add->footer(R"(Examples:
  terrafix map add quarry north.las south.las --server 127.0.0.1:7470
  terrafix map add crater dem.tif --map-sigma-xy 10

Sidecar files, such as .prj and .tfw, go along by themselves.)");

  exporter->add_option("--out", flags->out, "The file to write")
      ->type_name("FILE.tif")
      ->check(FileEndingIn({".tif", ".tiff"}))
      ->required();
  exporter
      ->add_option("--layer", flags->layer, "The map, what vehicles have seen, or the difference")
      ->type_name("NAME")
      ->check(CLI::IsMember({"map", "live", "change"}));

  const std::vector<Command> commands = {{add, [flags] { return RunMapAdd(*flags); }},
                                         {list, [flags] { return RunMapList(*flags); }},
                                         {show, [flags] { return RunMapShow(*flags); }},
                                         {exporter, [flags] { return RunMapExport(*flags); }},
                                         {remove, [flags] { return RunMapRemove(*flags); }}};
  return {map, [commands] { return RunChosen(commands); }};
}

}  // namespace terrafix
