#include "geodata/ingest/site_points.h"

#include <absl/strings/str_cat.h>

#include <cmath>

#include "base/file.h"
#include "base/ordered_jobs.h"
#include "base/status_macros.h"
#include "geodata/crs/georeference.h"
#include "geodata/files/hole_marks.h"
#include "geodata/ingest/cloud_audit.h"
#include "geodata/ingest/geocentric.h"
#include "geodata/ingest/height_frame.h"

namespace terrafix {
namespace {

// No projection reaches this far from its origin.
constexpr double kMaxCoordinateM = 1e8;

absl::Status ForEachBatch(PointReader& reader, size_t threads,
                          const OrderedJobs<PointBatch>::Take& take) {
  const size_t parts = reader.part_count();
  if (parts == 0) {
    for (PointBatch batch;;) {
      TERRAFIX_RETURN_IF_ERROR(reader.Read(batch));
      if (batch.positions.empty()) return absl::OkStatus();
      TERRAFIX_RETURN_IF_ERROR(take(batch));
    }
  }
  OrderedJobs<PointBatch> jobs("reading", std::min(threads, parts), take);
  for (size_t part = 0; part < parts; ++part)
    TERRAFIX_RETURN_IF_ERROR(jobs.Add([&reader, part] { return reader.ReadPart(part); }));
  return jobs.Finish();
}

// Takes out the points that the file or its user set aside. `mark` becomes a fill's height, if one
// is met.
void KeepUsedPoints(const StatedNodata& nodata, PointBatch& batch, std::optional<double>& mark) {
  size_t kept = 0;
  for (size_t i = 0; i < batch.positions.size(); ++i) {
    const Eigen::Vector3d point = batch.positions[i];
    const bool is_fill = nodata ? IsStatedNodata(nodata, point.z()) : IsMarkForNoHeight(point.z());
    if (is_fill && !nodata) mark = point.z();
    if (!is_fill && IsReturn(point) && (batch.rejected.empty() || !batch.rejected[i]))
      batch.positions[kept++] = point;
  }
  batch.positions.resize(kept);
}

bool IsSane(const Eigen::Vector3d& point_m) {
  return std::abs(point_m.x()) <= kMaxCoordinateM && std::abs(point_m.y()) <= kMaxCoordinateM &&
         std::abs(point_m.z()) <= kMaxHeightM;
}

}  // namespace

absl::Status SurveyFileError(const std::filesystem::path& file, const absl::Status& cause) {
  return {cause.code(), absl::StrCat(file.string(), ": ", cause.message())};
}

absl::Status ReadSitePoints(MapBuilder& map, std::span<const std::filesystem::path> files,
                            size_t file_index, TakeSitePoints take) {
  const std::filesystem::path& file = files[file_index];
  TERRAFIX_ASSIGN_OR_RETURN(const auto reader, OpenSurveyFile(file, map.request.crs_override));
  const PointFileHeader& header = reader->header();
  if (header.up_axis != "z" || header.is_left_handed) {
    return BadFile(file, "a comment says that ",
                   header.is_left_handed ? "the axes are left-handed" : header.up_axis + " is up",
                   "; a map needs right-handed axes with z up, so turn it and remove the comment");
  }
  const auto to_site = Reprojection::Create(header.crs_wkt, map.info.frames.site_wkt);
  if (!to_site.ok()) return SurveyFileError(file, to_site.status());

  TERRAFIX_ASSIGN_OR_RETURN(const HeightShift shift, ShiftToMapDatum(map, file, header.crs_wkt));

  CloudAudit audit;
  double share_read = 0;
  std::optional<double> mark;
  const auto convert = [&](PointBatch& batch) -> absl::Status {
    std::vector<Eigen::Vector3d>& points = batch.positions;
    TERRAFIX_RETURN_IF_ERROR(
        map.Report("reading", (static_cast<double>(file_index) + std::min(share_read, 1.0)) /
                                  static_cast<double>(files.size())));
    share_read += static_cast<double>(points.size()) /
                  static_cast<double>(header.point_count.value_or(UINT64_MAX));
    KeepUsedPoints(map.request.nodata, batch, mark);
    for (const Eigen::Vector3d& point : points) audit.Add(point);
    for (Eigen::Vector3d& point : points) {
      point.z() *= header.metres_per_z_unit;
      if (shift.is_zero() || !(point.head<2>().norm() < kMaxCoordinateM)) continue;
      const absl::StatusOr<double> shift_m = shift.MetresAt(point.head<2>());
      if (!shift_m.ok()) return SurveyFileError(file, shift_m.status());
      point.z() += *shift_m;
    }
    to_site->Apply(points);
    std::erase_if(points, [](const Eigen::Vector3d& point_m) { return !IsSane(point_m); });
    for (Eigen::Vector3d& point_m : points) point_m.z() -= map.info.frames.height_origin_m;
    return take(points);
  };
  TERRAFIX_RETURN_IF_ERROR(ForEachBatch(*reader, map.threads, convert));
  FileFindings findings = audit.Judge(header, map.request);
  if (mark) {
    findings.notes.push_back(
        absl::StrCat("its points at a height of ", *mark,
                     " were taken for a fill, and left out; --nodata none keeps them"));
  }
  return map.Heed(file, findings);
}

}  // namespace terrafix
