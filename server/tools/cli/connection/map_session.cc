#include "tools/cli/connection/map_session.h"

#include <absl/strings/str_cat.h>

#include <utility>

#include "base/status_macros.h"
#include "geodata/crs/crs.h"
#include "geodata/files/map_files.h"
#include "geodata/ingest/nodata.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

absl::StatusOr<MapSession> OpenServedMap(const MapFlags& flags) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto credentials, CredentialsOf(flags.server));
  const client::Client client(flags.server.address, credentials);
  absl::StatusOr<client::Map> found = ToStatusOr(client.GetMap(flags.map));
  const bool is_unknown =
      absl::IsNotFound(found.status()) || absl::IsInvalidArgument(found.status());
  if (std::error_code ignored; is_unknown && std::filesystem::exists(flags.map, ignored)) {
    return absl::NotFoundError(absl::StrCat(
        found.status().message(),
        "; to use the files of that name, leave out --server or add them with 'terrafix map add'"));
  }
  TERRAFIX_ASSIGN_OR_RETURN(client::Map map, std::move(found));
  return MapSession{nullptr, client, std::move(map), credentials ? credentials->CallerName() : ""};
}

absl::StatusOr<MapSession> OpenMapFile(const MapFlags& flags) {
  if (std::error_code failure; !std::filesystem::exists(flags.map, failure) && !failure) {
    return absl::NotFoundError(flags.map +
                               ": no such file or folder; a map on a server needs --server");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, FilesToUpload({flags.map}));
  TERRAFIX_ASSIGN_OR_RETURN(std::unique_ptr<TemporaryServer> server, TemporaryServer::Start());
  const client::Client client = server->Connect();
  TERRAFIX_ASSIGN_OR_RETURN(client::Map map, UploadForSession(client, "map", files, flags.upload));
  return MapSession{std::move(server), client, std::move(map)};
}

CLI::Option* AddSourceFlag(CLI::App& command, client::MapSource& source) {
  const auto choose = [&source](const std::string& name) {
    if (name == "cloud") source = client::MapSource::kCloud;
    if (name == "dsm") source = client::MapSource::kDsm;
    if (name == "dem") source = client::MapSource::kDem;
  };
  return command
      .add_option_function<std::string>("--map-source", choose,
                                        "A point cloud, a surface model, or bare ground")
      ->type_name("NAME")
      ->check(CLI::IsMember({"cloud", "dsm", "dem"}))
      ->group("What a map's files hold (the default follows their contents)");
}

}  // namespace

void AddMapFlags(CLI::App& command, MapFlags& flags) {
  command
      .add_option("--map", flags.map,
                  "A cloud, DSM or DEM, as a file or folder; with --server, a map's name")
      ->type_name("MAP")
      ->required();
  CLI::Option* server = AddServerFlags(command, flags.server);
  for (CLI::Option* flag : AddUploadFlags(command, flags.upload)) flag->excludes(server);
}

std::vector<CLI::Option*> AddUploadFlags(CLI::App& command, client::AddMapOptions& upload) {
  const auto add = [&](const char* name, std::optional<double>& metres, const char* help) {
    return command.add_option(name, metres, help)
        ->type_name("M")
        ->group("Accuracy of a map file (standard deviations; the defaults follow its resolution)");
  };
  client::MapAccuracy& accuracy = upload.accuracy;
  std::vector<CLI::Option*> flags = AddCrsFlags(command, upload.crs, upload.z_unit, upload.nodata);
  flags.insert(
      flags.end(),
      {add("--map-sigma-xy", accuracy.sigma_xy_m, "How far the whole map may be off, across")
           ->check(NumberFromZero()),
       add("--map-sigma-z", accuracy.sigma_z_m, "How far the whole map may be off, in height")
           ->check(NumberFromZero()),
       add("--map-noise", accuracy.noise_m, "The local error of its heights")
           ->check(NumberAboveZero()),
       AddSourceFlag(command, upload.source)});
  return flags;
}

std::vector<CLI::Option*> AddCrsFlags(CLI::App& command, std::string& crs, std::string& z_unit,
                                      std::string& nodata) {
  const auto add = [&](const char* name, std::string& value, const char* help) {
    return command.add_option(name, value, help)
        ->group("Coordinates of a file that does not state them, or states them wrongly");
  };
  const auto fault = [](const auto& parsed) { return std::string(parsed.status().message()); };
  return {
      add("--crs", crs, "A code such as EPSG:32610, WKT, or a PROJ string")
          ->type_name("CRS")
          ->check([fault](const std::string& text) { return fault(ParseCrsOverride(text, "")); }),
      add("--z-unit", z_unit, "The unit of its heights, such as m, ft or us-ft")
          ->type_name("UNIT")
          ->check([fault](const std::string& text) { return fault(ParseCrsOverride("", text)); }),
      add("--nodata", nodata, "The values that mark its holes, such as 0 or -1,255, or none")
          ->type_name("VALUES")
          ->check([fault](const std::string& text) { return fault(ParseNodata(text)); })};
}

absl::StatusOr<std::vector<std::filesystem::path>> FilesToUpload(
    const std::vector<std::filesystem::path>& named) {
  PrintNotes(NotesOnFilesLeftOut(named));
  return ExpandMapFiles(named);
}

absl::StatusOr<client::Map> UploadForSession(const client::Client& client, const std::string& name,
                                             const std::vector<std::filesystem::path>& files,
                                             client::AddMapOptions upload) {
  absl::StatusOr<client::Map> map;
  {
    ProgressLine progress;
    if (progress.on_terminal()) upload.progress = std::bind_front(&ProgressLine::Show, &progress);
    map = ToStatusOr(client.AddMap(name, files, upload));
  }
  if (map.ok()) PrintNotes(map->notes);
  return map;
}

absl::StatusOr<MapSession> OpenMap(const MapFlags& flags) {
  return flags.server.address.empty() ? OpenMapFile(flags) : OpenServedMap(flags);
}

}  // namespace terrafix
