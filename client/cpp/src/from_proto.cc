#include "from_proto.h"

#include <algorithm>
#include <cctype>
#include <string_view>
#include <utility>

namespace terrafix::client {
namespace {

// The enums are converted by number.
static_assert(static_cast<int>(Status::kNoFix) == v1::Status_MAX);
static_assert(static_cast<int>(Reason::kUpsideDown) == v1::Reason_MAX);
static_assert(static_cast<int>(WarningCode::kPrior) == v1::WarningCode_MAX);
static_assert(static_cast<int>(MapKind::kDem) == v1::MapKind_MAX);
static_assert(static_cast<int>(MapSource::kDem) == v1::MapSource_MAX);

// "REASON_OFF_MAP" gives "off_map".
std::string ShortName(std::string_view enum_value) {
  std::string name(enum_value.substr(enum_value.find('_') + 1));
  for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
  return name;
}

Pose FromProto(const v1::Pose& proto) {
  Pose pose{.position_m = {proto.position().x(), proto.position().y(), proto.position().z()}};
  if (proto.has_orientation()) {
    const v1::Quaternion& turn = proto.orientation();
    pose.orientation = {turn.x(), turn.y(), turn.z(), turn.w()};
  }
  return pose;
}

Diagnostics FromProto(const v1::Diagnostics& proto) {
  return {.points_used = proto.points_used(),
          .overlap = proto.overlap(),
          .explained = proto.explained(),
          .residual_m = proto.residual(),
          .blocked = proto.blocked(),
          .score = proto.score(),
          .lead = proto.lead(),
          .constrained_directions = proto.constrained_directions(),
          .first_guess = proto.has_first_guess() ? std::optional(FromProto(proto.first_guess()))
                                                 : std::nullopt};
}

Bounds FromProto(const v1::Bounds& proto) {
  return {proto.min_x(), proto.min_y(), proto.max_x(), proto.max_y()};
}

MapKind FromProto(v1::MapKind kind) {
  return v1::MapKind_IsValid(kind) ? static_cast<MapKind>(kind) : MapKind::kUnknown;
}

MapSource FromProto(v1::MapSource source) {
  return v1::MapSource_IsValid(source) ? static_cast<MapSource>(source) : MapSource::kUnspecified;
}

MapAccuracy FromProto(const v1::MapAccuracy& proto) {
  return {proto.sigma_xy(), proto.sigma_z(), proto.noise()};
}

}  // namespace

std::string NameOf(Status status) {
  return ShortName(v1::Status_Name(static_cast<v1::Status>(status)));
}

std::string NameOf(Reason reason) {
  return ShortName(v1::Reason_Name(static_cast<v1::Reason>(reason)));
}

std::string NameOf(WarningCode code) {
  // Its prefix has two words.
  return ShortName(ShortName(v1::WarningCode_Name(static_cast<v1::WarningCode>(code))));
}

Answer FromProto(const v1::Answer& proto) {
  Answer answer;
  if (v1::Reason_IsValid(proto.reason())) answer.reason = static_cast<Reason>(proto.reason());
  answer.explanation = proto.explanation();
  answer.stamp_s = proto.stamp();
  for (const v1::Rival& rival : proto.rivals()) {
    answer.rivals.push_back({FromProto(rival.pose()), rival.score()});
  }
  if (proto.has_diagnostics()) answer.diagnostics = FromProto(proto.diagnostics());
  for (const v1::Warning& warning : proto.warnings()) {
    const bool is_known = v1::WarningCode_IsValid(warning.code());
    answer.warnings.push_back(
        {is_known ? static_cast<WarningCode>(warning.code()) : WarningCode::kUnspecified,
         warning.text()});
  }
  answer.map_version = proto.map_version();
  answer.elapsed_ms = proto.elapsed_ms();
  if (proto.status() == v1::STATUS_NO_FIX) return answer;

  if (proto.status() == v1::STATUS_UNSPECIFIED || !v1::Status_IsValid(proto.status()) ||
      !proto.has_pose() || std::cmp_not_equal(proto.covariance_size(), answer.covariance.size())) {
    answer.explanation = "this client does not understand the server's answer";
    return answer;
  }
  answer.status = static_cast<Status>(proto.status());
  answer.pose = FromProto(proto.pose());
  std::ranges::copy(proto.covariance(), answer.covariance.begin());
  if (proto.has_velocity()) {
    const v1::Vector3& linear = proto.velocity().linear();
    const v1::Vector3& angular = proto.velocity().angular();
    answer.velocity = {{linear.x(), linear.y(), linear.z()},
                       {angular.x(), angular.y(), angular.z()}};
  }
  if (proto.scale_x() > 0) answer.scale_x = proto.scale_x();
  if (proto.scale_y() > 0) answer.scale_y = proto.scale_y();
  if (proto.has_wrong_place_chance()) answer.wrong_place_chance = proto.wrong_place_chance();
  answer.uses_gnss = proto.uses_gnss();
  if (proto.has_fix_tolerance()) answer.fix_tolerance_m = proto.fix_tolerance();
  if (proto.has_geographic()) {
    const v1::GeographicPose& place = proto.geographic();
    answer.geographic = {place.latitude_deg(), place.longitude_deg(), place.true_heading()};
    if (place.has_ellipsoid_height())
      answer.geographic->ellipsoid_height_m = place.ellipsoid_height();
  }
  return answer;
}

ScanAdvice FromProto(const v1::ScanAdvice& proto) {
  return {.spacing_m = proto.spacing(), .max_range_m = proto.max_range()};
}

Map FromProto(const v1::Map& proto) {
  Map map{.name = proto.name(),
          .version = proto.version(),
          .kind = FromProto(proto.kind()),
          .crs_wkt = proto.crs_wkt(),
          .crs_name = proto.crs_name(),
          .bounds = FromProto(proto.bounds()),
          .min_z_m = proto.min_z(),
          .max_z_m = proto.max_z(),
          .spacing_m = proto.spacing(),
          .accuracy = FromProto(proto.accuracy()),
          .sample_count = proto.sample_count(),
          .tile_count = proto.tile_count(),
          .stored_bytes = proto.stored_bytes(),
          .created_s = proto.created(),
          .scan_advice = FromProto(proto.scan_advice()),
          .source = FromProto(proto.source()),
          .has_terrain_model = proto.has_terrain_model(),
          .notes = {proto.notes().begin(), proto.notes().end()},
          .vertical_datum = proto.vertical_datum()};
  for (const v1::MapLayer& layer : proto.layers()) {
    map.layers.push_back({layer.id(),
                          FromProto(layer.kind()),
                          FromProto(layer.source()),
                          FromProto(layer.bounds()),
                          layer.spacing(),
                          FromProto(layer.accuracy()),
                          layer.fix_tolerance(),
                          layer.files(),
                          {layer.file_datums().begin(), layer.file_datums().end()},
                          layer.from_live()});
  }
  for (const v1::LayerOffset& offset : proto.offsets()) {
    map.offsets.push_back({offset.layer(), offset.reference(),
                           offset.has_x() ? std::optional(offset.x()) : std::nullopt,
                           offset.has_y() ? std::optional(offset.y()) : std::nullopt, offset.z(),
                           offset.visible()});
  }
  return map;
}

MapVersion FromProto(const v1::MapVersion& proto) {
  static_assert(static_cast<int>(MapChange::kPulled) == v1::MapChange_MAX);
  return {proto.version(),
          v1::MapChange_IsValid(proto.change()) ? static_cast<MapChange>(proto.change())
                                                : MapChange::kUnknown,
          proto.source_version(),
          proto.created(),
          proto.added_bytes(),
          proto.error()};
}

Result<Surface> FromProto(const v1::GetSurfaceResponse& proto) {
  if (std::cmp_not_equal(proto.heights_size(), uint64_t{proto.columns()} * proto.rows()) ||
      (proto.sigmas_size() > 0 && proto.sigmas_size() != proto.heights_size())) {
    return Error{Code::kInternal, "the server's surface does not have one height for each cell"};
  }
  return Surface{
      .bounds = FromProto(proto.bounds()),
      .columns = proto.columns(),
      .rows = proto.rows(),
      .heights_m = {proto.heights().begin(), proto.heights().end()},
      .scale_x = proto.scale_x(),
      .scale_y = proto.scale_y(),
      .sigmas_m = {proto.sigmas().begin(), proto.sigmas().end()},
      .finest_cell_m = proto.finest_cell(),
      .extent = proto.has_extent() ? std::optional(FromProto(proto.extent())) : std::nullopt,
      .height_origin_m = proto.height_origin()};
}

Vehicle FromProto(const v1::Vehicle& proto) {
  Vehicle vehicle{.name = proto.name(),
                  .map = proto.map(),
                  .connected = proto.connected(),
                  .since_scan_s = proto.seconds_since_scan()};
  if (proto.has_answer()) vehicle.answer = FromProto(proto.answer());
  if (proto.has_last_posed()) vehicle.last_posed = FromProto(proto.last_posed());
  if (proto.has_seconds_since_fix()) vehicle.since_fix_s = proto.seconds_since_fix();
  for (int i = 1; i < proto.trail_size(); i += 2)
    vehicle.trail_m.push_back({proto.trail(i - 1), proto.trail(i)});
  vehicle.trail_gaps.assign(proto.trail_gaps().begin(), proto.trail_gaps().end());
  return vehicle;
}

Calibration FromProto(const v1::CalibrateResponse& proto) {
  if (!proto.has_check()) return {FromProto(proto.answer())};
  const auto three = [](const auto& values) {
    std::array<double, 3> result = {};
    std::copy_n(values.begin(), std::min(values.size(), 3), result.begin());
    return result;
  };
  const v1::CalibrationCheck& check = proto.check();
  const v1::Vector3& gap = check.corner_gap();
  return {FromProto(proto.answer()), CalibrationCheck{check.rms(),
                                                      three(check.rms_by_plane()),
                                                      three(check.angles()),
                                                      three(check.angle_disagreements()),
                                                      {gap.x(), gap.y(), gap.z()}}};
}

}  // namespace terrafix::client
