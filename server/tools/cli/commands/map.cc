#include <memory>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "station/rpc/server.h"
#include "terrafix/client.h"
#include "tools/cli/commands/map_watch.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/exports/map_export.h"
#include "tools/cli/output/map_printer.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

struct MapCommandFlags {
  ServerFlags server{ServerOptions().listen};
  std::string name;
  std::vector<std::string> files;
  client::AddMapOptions upload;
  std::string out;
  std::string layer = "map";
  bool json = false;
};

absl::StatusOr<client::Map> UploadMap(const client::Client& client, const MapCommandFlags& flags) {
  const std::vector<std::filesystem::path> named(flags.files.begin(), flags.files.end());
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, FilesToUpload(named));
  ProgressLine progress;
  client::AddMapOptions upload = flags.upload;
  upload.progress = std::bind_front(&ProgressLine::Show, &progress);
  return ToStatusOr(client.AddMap(flags.name, files, upload));
}

absl::Status RunMapAdd(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(client::Map map, UploadMap(client, flags));
  PrintNotes(map.notes);
  if (!flags.json) map.notes.clear();  // or a terminal would show them twice
  return PrintMap(map, flags.json);
}

absl::Status RunMapList(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::MapListing listing, ToStatusOr(client.ListMaps()));
  TERRAFIX_RETURN_IF_ERROR(PrintMaps(listing.maps, flags.json));
  for (const std::string& error : listing.errors) PrintError(error);
  if (listing.errors.empty()) return absl::OkStatus();
  return absl::DataLossError("not every map in the store can be opened");
}

absl::Status RunMapShow(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, ToStatusOr(client.GetMap(flags.name)));
  return PrintMap(map, flags.json);
}

absl::Status RunMapRemove(const client::Client& client, const MapCommandFlags& flags) {
  return ToStatusOr(client.RemoveMap(flags.name)).status();
}

absl::Status RunMapExport(const client::Client& client, const MapCommandFlags& flags) {
  client::Layer layer = client::Layer::kMap;
  if (flags.layer == "live") layer = client::Layer::kLive;
  if (flags.layer == "change") layer = client::Layer::kChange;
  return ExportLayer(client, flags.name, layer, flags.out);
}

absl::Status RunMapWatch(const client::Client& client, const MapCommandFlags& flags) {
  return WatchFolder(client, flags.files.front());
}

}  // namespace

Command AddMapCommand(CLI::App& app) {
  auto flags = std::make_shared<MapCommandFlags>();
  CLI::App* map =
      app.add_subcommand("map", "Add, list, show, export, watch or remove a server's maps");
  map->require_subcommand(1);
  map->footer(R"(Examples:
  terrafix map add quarry survey.las --server 127.0.0.1:7470
  terrafix map add crater tiles/ --map-sigma-xy 10
  terrafix map list
  terrafix map show quarry --json
  terrafix map export quarry --layer live --out seen.tif
  terrafix map remove quarry)");

  CLI::App* add = map->add_subcommand("add", "Upload a cloud, DSM or DEM as a map's next version");
  CLI::App* list = map->add_subcommand("list", "List the maps");
  CLI::App* show = map->add_subcommand("show", "Describe a map");
  CLI::App* remove = map->add_subcommand("remove", "Remove a map");
  CLI::App* exporter = map->add_subcommand("export", "Write a map or its live layer as a GeoTIFF");
  CLI::App* watch = map->add_subcommand("watch", "Keep adding what is put in a folder, as maps");
  watch->add_option("FOLDER", flags->files, "Each file or folder in it becomes the map of its name")
      ->type_name("")
      ->expected(1)
      ->required();
  watch->footer("Example:\n  terrafix map watch inbox/");
  for (CLI::App* command : {map, add, list, show, remove, exporter, watch}) {
    AddServerFlags(*command, flags->server);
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
  AddUploadFlags(*add, flags->upload);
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

  const auto connected = [flags](auto run) {
    return [flags, run]() -> absl::Status {
      TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, Connect(flags->server));
      return run(client, *flags);
    };
  };
  const std::vector<Command> commands = {
      {add, connected(RunMapAdd)},       {list, connected(RunMapList)},
      {show, connected(RunMapShow)},     {exporter, connected(RunMapExport)},
      {remove, connected(RunMapRemove)}, {watch, connected(RunMapWatch)}};
  return {map, [commands] { return RunChosen(commands); }};
}

}  // namespace terrafix
