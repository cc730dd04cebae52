#include "geodata/ingest/datum_seam.h"

#include <absl/strings/str_format.h>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "base/file.h"
#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "geodata/ingest/geocentric.h"
#include "geodata/ingest/height_frame.h"
#include "geodata/ingest/site_points.h"

namespace terrafix {
namespace {

// Ground is near enough to a plane over this much, and a sparse survey still has points on each
// side.
constexpr int kSeamPatchM = 6;
// Twice the error that the EPSG registry gives for EGM96, the coarsest geoid model in common use.
constexpr double kLargestGeoidErrorM = 2;

// The lowest point in each square metre of a patch, of the converted files and of the others.
class SeamPatch {
 public:
  SeamPatch() { lowest_m_.fill(Eigen::Vector3f::Constant(INFINITY)); }

  // x and y are from the patch's corner.
  void Add(const Eigen::Vector3d& point_m, bool is_converted) {
    const Eigen::Array2i cell = point_m.head<2>().array().cast<int>().min(kSeamPatchM - 1);
    Eigen::Vector3f& lowest_m =
        lowest_m_[(is_converted ? kCells : 0) + Eigen::Index{cell.y()} * kSeamPatchM + cell.x()];
    if (point_m.z() < lowest_m.z()) lowest_m = point_m.cast<float>();
  }

  // Of a plane with a step, from which crowns and walls are trimmed. Nothing if the patch lies to
  // one side of the seam, or if half of it is no such plane.
  std::optional<double> StepM() const {
    constexpr double kFewestOnASide = 4;
    // Above the noise of a photogrammetric survey.
    constexpr double kRoughestM = 0.3;
    Eigen::MatrixX4d rows = Eigen::MatrixX4d::Zero(2 * kCells, 4);
    Eigen::VectorXd heights_m = Eigen::VectorXd::Zero(2 * kCells);
    for (Eigen::Index i = 0; i < 2 * kCells; ++i) {
      if (!lowest_m_[i].allFinite()) continue;
      rows.row(i) << 1, lowest_m_[i].x(), lowest_m_[i].y(), i >= kCells ? 1 : 0;
      heights_m[i] = lowest_m_[i].z();
    }
    const double all = rows.col(0).sum();
    for (int trimmed = 0; 2 * trimmed <= all; ++trimmed) {
      const double converted = rows.col(3).sum();
      if (std::min(converted, rows.col(0).sum() - converted) < kFewestOnASide) break;
      const Eigen::Matrix4d normal = rows.transpose() * rows;
      const Eigen::Vector4d fit = normal.ldlt().solve(rows.transpose() * heights_m);
      const Eigen::VectorXd residuals_m = heights_m - rows * fit;
      if (residuals_m.cwiseAbs().maxCoeff() < kRoughestM) return fit[3];
      Eigen::Index highest = 0;
      residuals_m.maxCoeff(&highest);
      rows.row(highest).setZero();
      heights_m[highest] = 0;
    }
    return std::nullopt;
  }

 private:
  static constexpr Eigen::Index kCells = Eigen::Index{kSeamPatchM} * kSeamPatchM;
  std::array<Eigen::Vector3f, 2 * kCells> lowest_m_;
};

// Patches from all over a survey, in bounded memory.
class SeamPatches {
 public:
  void Add(const Eigen::Vector3d& point_m, bool is_converted) {
    constexpr size_t kMostPatches = 1 << 16;
    const Eigen::Vector2d turned = to_patches_ * point_m.head<2>();
    const Eigen::Vector2d corner = turned.array().floor();
    const Key key(corner.x(), corner.y());
    if (!IsKept(key)) return;
    const Eigen::Vector2d offset_m = kSeamPatchM * (turned - corner);
    patches_[key].Add({offset_m.x(), offset_m.y(), point_m.z()}, is_converted);
    if (patches_.size() <= kMostPatches) return;
    stride_ *= 2;
    std::erase_if(patches_, [&](const auto& patch) { return !IsKept(patch.first); });
  }

  std::vector<double> StepsM() const {
    std::vector<double> steps_m;
    for (const auto& [key, patch] : patches_) {
      if (const std::optional<double> step_m = patch.StepM()) steps_m.push_back(*step_m);
    }
    return steps_m;
  }

 private:
  using Key = std::pair<int64_t, int64_t>;

  bool IsKept(const Key& key) const { return (key.first + key.second) % stride_ == 0; }

  // Tiles end at round coordinates, and the patches must straddle their edges.
  Eigen::Matrix2d to_patches_ =
      Eigen::Rotation2Dd(std::numbers::inv_pi).toRotationMatrix() / kSeamPatchM;
  int64_t stride_ = 1;
  std::map<Key, SeamPatch> patches_;
};

// Zero unless the patches agree on a step.
double CommonStepOf(std::vector<double> steps_m) {
  constexpr size_t kFewestPatches = 5;
  if (steps_m.size() < kFewestPatches) return 0;
  const double step_m = Quantile(steps_m, 0.5);
  for (double& deviation_m : steps_m) deviation_m = std::abs(deviation_m - step_m);
  // Five in six patches then have the step's sign. Ground that has changed between two surveys
  // differs by other amounts from place to place, and noise does too.
  constexpr double kLeastStepPerDeviation = 1.5;
  // A survey's own height error is larger.
  constexpr double kNegligibleStepM = 0.02;
  const double least_m = kLeastStepPerDeviation * Quantile(std::move(steps_m), 0.5);
  return std::abs(step_m) > std::max(least_m, kNegligibleStepM) ? step_m : 0;
}

}  // namespace

absl::StatusOr<DatumSteps> MeasureDatumSteps(MapBuilder& map,
                                             std::span<const std::filesystem::path> files) {
  const std::string& own = map.info.frames.vertical_datum.name;
  std::map<std::string, std::vector<size_t>> files_by_datum;
  for (size_t i = 0; i < files.size(); ++i)
    files_by_datum[map.file_datums.at(files[i]).name].push_back(i);
  // Files that name no datum are neither converted, nor known to be right.
  files_by_datum.erase("");
  DatumSteps steps_m;
  const auto unconverted = files_by_datum.extract(own);
  if (unconverted.empty()) return steps_m;

  const auto read = [&](std::span<const size_t> indices, bool is_converted, SeamPatches& patches) {
    const auto add = [&](std::span<const Eigen::Vector3d> points_m) {
      for (const Eigen::Vector3d& point_m : points_m) patches.Add(point_m, is_converted);
      return absl::OkStatus();
    };
    for (const size_t index : indices)
      TERRAFIX_RETURN_IF_ERROR(ReadSitePoints(map, files, index, add));
    return absl::OkStatus();
  };
  std::optional<SeamPatches> of_own_datum;  // read once, when the first datum needs them
  for (const auto& [datum, converted] : files_by_datum) {
    const std::filesystem::path& first = files[converted.front()];
    TERRAFIX_ASSIGN_OR_RETURN(const auto reader, OpenSurveyFile(first, map.request.crs_override));
    TERRAFIX_ASSIGN_OR_RETURN(const HeightShift shift,
                              ShiftToMapDatum(map, first, reader->header().crs_wkt));
    // The map's own datum may be spelt in another way.
    if (shift.is_zero()) continue;

    if (!of_own_datum)
      TERRAFIX_RETURN_IF_ERROR(read(unconverted.mapped(), false, of_own_datum.emplace()));
    SeamPatches patches = *of_own_datum;
    TERRAFIX_RETURN_IF_ERROR(read(converted, true, patches));
    const double step_m = steps_m[datum] = CommonStepOf(patches.StepsM());
    if (step_m == 0) continue;
    const std::string finding = absl::StrFormat(
        R"(converted from "%s", its heights lie %.2f m %s those on "%s" where the files meet)",
        datum, std::abs(step_m), step_m > 0 ? "above" : "below", own);
    if (std::abs(step_m) > kLargestGeoidErrorM) {
      return BadFile(
          files[converted.front()], finding,
          ", so a file names the wrong datum; correct it, or give one for all with --crs");
    }
    for (const size_t index : converted) {
      TERRAFIX_RETURN_IF_ERROR(map.Heed(
          files[index], {{finding + "; that was taken for the geoid model's error, and removed"}}));
    }
  }
  return steps_m;
}

}  // namespace terrafix
