#include "tools/cli/exports/answer_files.h"

#include <absl/strings/match.h>
#include <fmt/format.h>

#include <numbers>
#include <span>
#include <string>
#include <vector>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "geodata/vectors/vector_writer.h"
#include "terrafix/text.h"
#include "tools/cli/plots/answer_plot.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {
namespace {

// The polygon then falls short of the ellipse by 0.2% at most.
constexpr int kEllipseVertices = 48;

Feature DescribedRow(const AnsweredRow& answered) {
  const auto& [row, answer, mounting, read_points] = answered;
  Feature feature;
  feature.fields = {{"scan", client::Printable(row.scan)}, {"status", NameOf(answer.status)}};
  if (row.stamp_s) feature.fields.emplace_back("stamp", *row.stamp_s);
  if (answer.status != client::Status::kFix) {
    feature.fields.emplace_back("reason_code", NameOf(answer.reason));
    feature.fields.emplace_back("reason", client::Printable(answer.explanation));
  }
  if (!answer.pose) return feature;
  const auto [x, y, z] = answer.pose->position_m;
  feature.vertices_m = {{x, y}};
  feature.fields.insert(feature.fields.end(),
                        {{"x", x},
                         {"y", y},
                         {"z", z},
                         {"yaw_deg", Degrees(YawOf(PoseOf(*answer.pose)))},
                         {"radius_95", Radius95M(answer)},
                         {"sigma_z", std::sqrt(answer.covariance[14])},
                         {"sigma_yaw_deg", Degrees(std::sqrt(answer.covariance[35]))}});
  if (answer.wrong_place_chance) {
    feature.fields.emplace_back("wrong_place_chance", *answer.wrong_place_chance);
  }
  if (answer.geographic) {
    feature.fields.emplace_back("heading_true_deg", Degrees(answer.geographic->true_heading_rad));
  }
  return feature;
}

std::vector<Eigen::Vector2d> EllipseAround(const Eigen::Vector2d& centre_m,
                                           const client::Answer& answer) {
  // The covariance's Cholesky factor, taken from ground metres to the map's units.
  const double along = std::sqrt(answer.covariance[0]);
  const double shear = answer.covariance[1] / along;
  const double across = std::sqrt(std::max(0.0, answer.covariance[7] - Square(shear)));
  const Eigen::Matrix2d axes{{answer.scale_x * along, 0},
                             {answer.scale_y * shear, answer.scale_y * across}};
  std::vector<Eigen::Vector2d> vertices_m(kEllipseVertices);
  for (int i = 0; i < kEllipseVertices; ++i) {
    const double angle_rad = 2 * std::numbers::pi * i / kEllipseVertices;
    vertices_m[i] = centre_m + std::sqrt(kEllipse95) * axes *
                                   Eigen::Vector2d(std::cos(angle_rad), std::sin(angle_rad));
  }
  return vertices_m;
}

// A line for each run of poses. Nothing is known of the way across a row that has none.
FeatureLayer PathThrough(const FeatureLayer& poses) {
  FeatureLayer path{"path", Shape::kLine, {Feature()}};
  for (const Feature& pose : poses.features) {
    if (pose.vertices_m.empty()) {
      path.features.emplace_back();
    } else {
      path.features.back().vertices_m.push_back(pose.vertices_m[0]);
    }
  }
  std::erase_if(path.features, [](const Feature& line) { return line.vertices_m.size() < 2; });
  return path;
}

// The layers "poses", "ellipses" and, if the rows are one vehicle's way, "path".
std::vector<FeatureLayer> LayersOf(std::span<const AnsweredRow> rows, bool is_path) {
  FeatureLayer poses{"poses", Shape::kPoint};
  FeatureLayer ellipses{"ellipses", Shape::kPolygon};
  for (const AnsweredRow& row : rows) {
    const Feature& pose = poses.features.emplace_back(DescribedRow(row));
    if (pose.vertices_m.empty()) continue;
    ellipses.features.push_back({EllipseAround(pose.vertices_m[0], row.answer), pose.fields});
  }
  if (!is_path) return {poses, ellipses};
  return {poses, ellipses, PathThrough(poses)};
}

// A line for each pose: stamp x y z qx qy qz qw.
std::string TumTrajectoryOf(std::span<const AnsweredRow> rows, bool is_path) {
  std::string text = "# stamp x y z qx qy qz qw\n";
  for (size_t i = 0; i < rows.size(); ++i) {
    const auto& [row, answer, mounting, read_points] = rows[i];
    if (!answer.pose) continue;
    const double stamp_s = row.stamp_s.value_or(is_path ? answer.stamp_s : static_cast<double>(i));
    text += fmt::format("{:.6f} {:.4f} {:.9f}\n", stamp_s, fmt::join(answer.pose->position_m, " "),
                        fmt::join(answer.pose->orientation, " "));
  }
  return text;
}

}  // namespace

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
