#include <memory>
#include <string>
#include <vector>

#include "base/status_macros.h"
#include "station/rpc/server.h"
#include "terrafix/client.h"
#include "tools/cli/commands/map_pull.h"
#include "tools/cli/commands/map_watch.h"
#include "tools/cli/connection/map_session.h"
#include "tools/cli/exports/map_export.h"
#include "tools/cli/inputs/pose_flag.h"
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
  std::optional<client::Bounds> bounds;
  bool from_live = false;
  bool keep_finer = false;
  uint64_t version = 0;
  uint32_t keep = 1;
  PullOptions pull;
  bool json = false;
};

absl::StatusOr<client::Map> UploadMap(const client::Client& client, const MapCommandFlags& flags,
                                      bool is_patch) {
  const std::vector<std::filesystem::path> named(flags.files.begin(), flags.files.end());
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, FilesToUpload(named));
  ProgressLine progress;
  client::PatchMapOptions options{flags.upload, flags.keep_finer};
  options.upload.progress = std::bind_front(&ProgressLine::Show, &progress);
  if (flags.from_live && flags.bounds)
    return ToStatusOr(client.PatchMapFromLive(flags.name, *flags.bounds, options));
  return ToStatusOr(is_patch ? client.PatchMap(flags.name, files, options)
                             : client.AddMap(flags.name, files, options.upload));
}

absl::Status PrintWithHistory(const client::Client& client, const client::Map& map, bool json) {
  const auto history = ToStatusOr(client.ListMapVersions(map.name));
  // A server of version 0.1 keeps none.
  if (absl::IsUnimplemented(history.status())) return PrintMap(map, json);
  TERRAFIX_RETURN_IF_ERROR(history.status());
  return PrintMap(map, json, *history);
}

absl::Status PrintUploaded(const client::Client& client, client::Map map, bool json) {
  PrintNotes(map.notes);
  if (!json) map.notes.clear();  // or a terminal would show them twice
  return PrintWithHistory(client, map, json);
}

absl::Status RunMapAdd(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(client::Map map, UploadMap(client, flags, /*is_patch=*/false));
  return PrintUploaded(client, std::move(map), flags.json);
}

absl::Status RunMapPatch(const client::Client& client, const MapCommandFlags& flags) {
  if (flags.files.empty() && !flags.from_live)
    return UsageError("give the patch's files, or --from-live with --bounds");
  TERRAFIX_ASSIGN_OR_RETURN(client::Map map, UploadMap(client, flags, /*is_patch=*/true));
  return PrintUploaded(client, std::move(map), flags.json);
}

absl::Status RunMapRollBack(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map,
                            ToStatusOr(client.RollBackMap(flags.name, flags.version)));
  return PrintWithHistory(client, map, flags.json);
}

absl::Status RunMapPull(const client::Client& client, const MapCommandFlags& flags) {
  PullOptions options = flags.pull;
  options.bounds = flags.bounds;
  options.json = flags.json;
  return PullMap(client, flags.name, options);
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
  return PrintWithHistory(client, map, flags.json);
}

absl::Status RunMapPrune(const client::Client& client, const MapCommandFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(ToStatusOr(client.PruneMap(flags.name, flags.keep)).status());
  return RunMapShow(client, flags);
}

absl::Status RunMapRemove(const client::Client& client, const MapCommandFlags& flags) {
  return ToStatusOr(client.RemoveMap(flags.name)).status();
}

absl::Status RunMapExport(const client::Client& client, const MapCommandFlags& flags) {
  client::Layer layer = client::Layer::kMap;
  if (flags.layer == "live") layer = client::Layer::kLive;
  if (flags.layer == "change") layer = client::Layer::kChange;
  if (flags.layer == "ground") layer = client::Layer::kGround;
  return ExportLayer(client, flags.name, layer, flags.bounds, flags.out);
}

absl::Status RunMapWatch(const client::Client& client, const MapCommandFlags& flags) {
  return WatchFolder(client, flags.files.front());
}

CLI::Option* AddBoundsFlag(CLI::App& command, std::optional<client::Bounds>& bounds,
                           const std::string& help) {
  const auto store = [&bounds](const std::string& text) {
    std::array<double, 4> edges = {};
    if (!ParseNumbers(text, edges) || edges[0] >= edges[2] || edges[1] >= edges[3])
      throw CLI::ValidationError(
          "--bounds", "needs the least x and y and then the greatest, with commas between");
    bounds = client::Bounds{edges[0], edges[1], edges[2], edges[3]};
  };
  return command.add_option_function<std::string>("--bounds", store, help + ", in the map frame")
      ->type_name("X0,Y0,X1,Y1");
}

void AddPatchFlags(CLI::App& patch, MapCommandFlags& flags) {
  CLI::Option* files =
      patch.add_option("FILE", flags.files, "Point files, rasters, or folders of them")
          ->type_name("");
  CLI::Option* from_live =
      patch.add_flag("--from-live", flags.from_live, "Take the ground that vehicles have seen")
          ->excludes(files);
  from_live->needs(AddBoundsFlag(patch, flags.bounds, "Where to take it")->needs(from_live));
  patch.add_flag("--keep-finer", flags.keep_finer,
                 "Go beneath finer layers instead of replacing them");
  AddUploadFlags(patch, flags.upload);
  for (const char* flag : {"--crs", "--z-unit", "--nodata", "--map-source"})
    from_live->excludes(flag);
  patch.footer(R"(Examples:
  terrafix map patch quarry north-face.las
  terrafix map patch quarry region.tif --keep-finer --map-sigma-xy 5
  terrafix map patch quarry --from-live --bounds 500100,5000200,500160,5000240)");
}

void AddHistoryFlags(CLI::App& rollback, CLI::App& prune, MapCommandFlags& flags) {
  rollback.add_option("VERSION", flags.version, "By default, the one before the present contents")
      ->type_name("")
      ->check(NumberAboveZero());
  rollback.footer("Examples:\n  terrafix map rollback quarry\n  terrafix map rollback quarry 3");
  prune.add_option("--keep", flags.keep, "How many of the newest versions to keep")
      ->type_name("N")
      ->check(CLI::Range(1, INT_MAX).description(""))
      ->capture_default_str();
  prune.footer("Example:\n  terrafix map prune quarry --keep 2");
}

void AddPullFlags(CLI::App& pull, MapCommandFlags& flags) {
  pull.add_option("--store", flags.pull.store, "The local store; made if missing")
      ->type_name("DIR")
      ->required();
  AddBoundsFlag(pull, flags.bounds, "Only the tiles that touch this area");
  AddKeptVersionsFlag(pull, flags.pull.kept_versions);
  pull.footer("Example:\n  terrafix map pull quarry --store maps --server station:7470");
}

}  // namespace

Command AddMapCommand(CLI::App& app) {
  auto flags = std::make_shared<MapCommandFlags>();
  CLI::App* map =
      app.add_subcommand("map", "Add, patch, roll back, copy, export or remove a server's maps");
  map->require_subcommand(1);
  map->footer(R"(Examples:
  terrafix map add quarry survey.las --server 127.0.0.1:7470
  terrafix map add crater tiles/ --map-sigma-xy 10
  terrafix map patch quarry north-face.las
  terrafix map rollback quarry
  terrafix map list
  terrafix map show quarry --json
  terrafix map export quarry --layer live --out seen.tif
  terrafix map remove quarry)");

  CLI::App* add = map->add_subcommand("add", "Upload clouds, DSMs and DEMs as a whole map");
  CLI::App* patch = map->add_subcommand("patch", "Replace only the part of a map that files cover");
  CLI::App* rollback = map->add_subcommand("rollback", "Restore an earlier version of a map");
  CLI::App* prune = map->add_subcommand("prune", "Delete a map's old versions");
  CLI::App* pull =
      map->add_subcommand("pull", "Copy a map to a local store, fetching what changed");
  CLI::App* list = map->add_subcommand("list", "List the maps");
  CLI::App* show = map->add_subcommand("show", "Describe a map, and list its versions");
  CLI::App* remove = map->add_subcommand("remove", "Remove a map");
  CLI::App* exporter = map->add_subcommand("export", "Write a map or its live layer as a GeoTIFF");
  CLI::App* watch = map->add_subcommand("watch", "Keep adding what is put in a folder, as maps");
  watch->add_option("FOLDER", flags->files, "Each file or folder in it becomes the map of its name")
      ->type_name("")
      ->expected(1)
      ->required();
  watch->footer("Example:\n  terrafix map watch inbox/");
  for (CLI::App* command :
       {map, add, patch, rollback, prune, pull, list, show, remove, exporter, watch}) {
    AddServerFlags(*command, flags->server);
  }
  for (CLI::App* command : {add, patch, rollback, prune, pull, show, remove, exporter}) {
    command->add_option("NAME", flags->name, "Up to 64 letters, digits, dots, dashes, underscores")
        ->type_name("")
        ->required();
  }
  for (CLI::App* command : {add, patch, rollback, prune, pull, list, show}) {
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

  AddPatchFlags(*patch, *flags);
  AddHistoryFlags(*rollback, *prune, *flags);
  AddPullFlags(*pull, *flags);
  AddBoundsFlag(*exporter, flags->bounds, "Only this area");
  exporter->add_option("--out", flags->out, "The file to write")
      ->type_name("FILE.tif")
      ->check(FileEndingIn({".tif", ".tiff"}))
      ->required();
  exporter
      ->add_option("--layer", flags->layer,
                   "The map, what vehicles have seen, the difference, or the bare ground")
      ->type_name("NAME")
      ->check(CLI::IsMember({"map", "live", "change", "ground"}));

  const auto connected = [flags](auto run) {
    return [flags, run]() -> absl::Status {
      TERRAFIX_ASSIGN_OR_RETURN(const client::Client client, Connect(flags->server));
      return run(client, *flags);
    };
  };
  const std::vector<Command> commands = {
      {add, connected(RunMapAdd)},       {list, connected(RunMapList)},
      {show, connected(RunMapShow)},     {exporter, connected(RunMapExport)},
      {remove, connected(RunMapRemove)}, {watch, connected(RunMapWatch)},
      {patch, connected(RunMapPatch)},   {rollback, connected(RunMapRollBack)},
      {prune, connected(RunMapPrune)},   {pull, connected(RunMapPull)}};
  return {map, [commands] { return RunChosen(commands); }};
}

}  // namespace terrafix
