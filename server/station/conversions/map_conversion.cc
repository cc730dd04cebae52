#include "base/status_macros.h"
#include "station/conversions/areas.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

constexpr double kMaxMapErrorM = 10'000;
// Fits are judged in units of the noise, so it cannot be zero.
constexpr double kMinMapNoiseM = 1e-4;

v1::MapSource SourceToProto(MapSource source) {
  if (source == MapSource::kCloud) return v1::MAP_SOURCE_CLOUD;
  return source == MapSource::kDsm ? v1::MAP_SOURCE_DSM : v1::MAP_SOURCE_DEM;
}

}  // namespace

absl::StatusOr<IngestRequest> FromProto(const v1::AddMapRequest::Header& header) {
  IngestRequest request;
  for (const MapSource source : {MapSource::kCloud, MapSource::kDsm, MapSource::kDem}) {
    if (header.source() == SourceToProto(source)) request.source = source;
  }
  if (!request.source && header.source() != v1::MAP_SOURCE_UNSPECIFIED) {
    return absl::InvalidArgumentError("the map's source is none that this server knows");
  }
  const v1::MapAccuracy& accuracy = header.accuracy();
  if (accuracy.has_sigma_xy()) {
    TERRAFIX_RETURN_IF_ERROR(
        CheckBetween("the map's sigma_xy", accuracy.sigma_xy(), 0, kMaxMapErrorM));
    request.sigma_xy_m = accuracy.sigma_xy();
  }
  if (accuracy.has_sigma_z()) {
    TERRAFIX_RETURN_IF_ERROR(
        CheckBetween("the map's sigma_z", accuracy.sigma_z(), 0, kMaxMapErrorM));
    request.sigma_z_m = accuracy.sigma_z();
  }
  if (accuracy.has_noise()) {
    TERRAFIX_RETURN_IF_ERROR(
        CheckBetween("the map's noise", accuracy.noise(), kMinMapNoiseM, kMaxMapErrorM));
    request.noise_m = accuracy.noise();
  }
  return request;
}

v1::Map ToProto(const Map& map) {
  const MapInfo& info = map.info();
  v1::Map result;
  result.set_name(info.name);
  result.set_version(info.version);
  result.set_kind(info.kind == MapKind::kDem ? v1::MAP_KIND_DEM : v1::MAP_KIND_SURVEY);
  result.set_crs_wkt(ValidUtf8(info.frames.map_wkt));
  result.set_crs_name(WireText(map.georeference().crs_name()));
  *result.mutable_bounds() = ToProto(ExtentInMapFrame(map));
  result.set_min_z(info.bounds_m.min().z());
  result.set_max_z(info.bounds_m.max().z());
  result.set_spacing(info.spacing_m);
  result.mutable_accuracy()->set_sigma_xy(info.accuracy.sigma_xy_m);
  result.mutable_accuracy()->set_sigma_z(info.accuracy.sigma_z_m);
  result.mutable_accuracy()->set_noise(info.accuracy.noise_m);
  result.set_sample_count(info.sample_count);
  result.set_tile_count(info.tile_count);
  result.set_stored_bytes(info.stored_bytes);
  result.set_created(info.created_unix_s);
  *result.mutable_scan_advice() = ToProto(map.layer().info().advice);
  if (info.source) result.set_source(SourceToProto(*info.source));
  result.set_has_terrain_model(info.has_terrain_model);
  for (const std::string& note : info.notes) result.add_notes(WireText(note));
  return result;
}

v1::ScanAdvice ToProto(const ScanAdvice& advice) {
  v1::ScanAdvice result;
  result.set_spacing(advice.spacing_m);
  result.set_max_range(advice.max_range_m);
  return result;
}

v1::Bounds ToProto(const Eigen::AlignedBox2d& area_m) {
  v1::Bounds result;
  if (area_m.isEmpty()) return result;
  result.set_min_x(area_m.min().x());
  result.set_min_y(area_m.min().y());
  result.set_max_x(area_m.max().x());
  result.set_max_y(area_m.max().y());
  return result;
}

}  // namespace terrafix
