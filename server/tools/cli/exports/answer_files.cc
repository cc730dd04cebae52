#include "tools/cli/exports/answer_files.h"

#include <absl/strings/match.h>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "tools/cli/exports/answer_export.h"

namespace terrafix {

void AddOutputFlags(CLI::App& command, OutputFlags& flags) {
  AddPlotFlag(command, flags.plot);
  command
      .add_option("--out", flags.exports, "Write the poses as .geojson, .gpkg or .tum; repeatable")
      ->type_name("FILE")
      ->allow_extra_args(false)
      ->check(FileEndingIn({".geojson", ".gpkg", ".tum"}));
}

absl::Status CheckWritable(const OutputFlags& flags) {
  if (!flags.plot.empty()) TERRAFIX_RETURN_IF_ERROR(CheckWritable(flags.plot));
  for (const std::string& path : flags.exports) TERRAFIX_RETURN_IF_ERROR(CheckWritable(path));
  return absl::OkStatus();
}

void AnswerFiles::Add(AnsweredRow row) {
  if (!flags_.plot.empty() || !flags_.exports.empty()) rows_.push_back(std::move(row));
}

absl::Status AnswerFiles::Write(const MapSession& session) const {
  absl::Status status;
  for (const std::string& path : flags_.exports) status.Update(Export(path, session.map));
  if (!flags_.plot.empty()) status.Update(PlotAnswers(session, rows_, flags_.plot));
  return status;
}

absl::Status AnswerFiles::Export(const std::string& path, const client::Map& map) const {
  if (absl::EndsWithIgnoreCase(path, ".tum")) {
    return WriteTextFile(path, TumTrajectoryOf(rows_, is_path_));
  }
  const auto write = absl::EndsWithIgnoreCase(path, ".gpkg") ? WriteGeoPackage : WriteGeoJson;
  return write(path, LayersOf(rows_, is_path_), map.crs_wkt);
}

}  // namespace terrafix
