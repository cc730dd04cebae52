#include <absl/strings/str_cat.h>

#include <Eigen/Cholesky>
#include <algorithm>

#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"

namespace terrafix {
namespace {

// Admits a quaternion that was written with two decimals.
constexpr double kQuaternionTolerance = 0.02;
constexpr double kMaxVariance = Square(kMaxCoordinateM);
// Sixteen turns a second. A larger number is in some other unit.
constexpr double kMaxGyroRadPerS = 100;
// Admits a covariance that has passed through floats.
constexpr double kSymmetryTolerance = 1e-5;

absl::StatusOr<Matrix6d> CovarianceOf(const v1::ResumePoint& resume) {
  if (resume.covariance_size() != Matrix6d::SizeAtCompileTime) {
    return absl::InvalidArgumentError(absl::StrCat(
        "resume.covariance has ", resume.covariance_size(), " numbers, but must have 36"));
  }
  for (const double value : resume.covariance()) {
    TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("a number in resume.covariance", value, kMaxVariance));
  }
  const Matrix6d sent(resume.covariance().data());
  Matrix6d covariance = (sent + sent.transpose()) / 2;
  if (!sent.isApprox(covariance, kSymmetryTolerance) || covariance.llt().info() != Eigen::Success) {
    return absl::InvalidArgumentError("resume.covariance must be symmetric and positive definite");
  }
  return covariance;
}

}  // namespace

absl::StatusOr<Pose> FromProto(const v1::Pose& pose, const std::string& field,
                               double max_distance_m) {
  const v1::Vector3& p = pose.position();
  const Eigen::Vector3d position_m(p.x(), p.y(), p.z());
  TERRAFIX_RETURN_IF_ERROR(CheckBetween(("the length of " + field + ".position").c_str(),
                                        position_m.norm(), 0, max_distance_m));
  if (!pose.has_orientation()) return MakePose(position_m, Eigen::Matrix3d::Identity());

  const v1::Quaternion& q = pose.orientation();
  const Eigen::Quaterniond rotation(q.w(), q.x(), q.y(), q.z());
  TERRAFIX_RETURN_IF_ERROR(CheckBetween(("the length of " + field + ".orientation").c_str(),
                                        rotation.norm(), 1 - kQuaternionTolerance,
                                        1 + kQuaternionTolerance));
  return MakePose(position_m, rotation.normalized().toRotationMatrix());
}

absl::StatusOr<Odometry> FromProto(const v1::Odometry& odometry) {
  TERRAFIX_ASSIGN_OR_RETURN(const Pose pose,
                            FromProto(odometry.pose(), "odometry.pose", kMaxCoordinateM));
  TERRAFIX_RETURN_IF_ERROR(
      CheckBetween("odometry.shift_variance", odometry.shift_variance(), 0, kMaxVariance));
  TERRAFIX_RETURN_IF_ERROR(
      CheckBetween("odometry.turn_variance", odometry.turn_variance(), 0, kMaxVariance));
  return Odometry{pose, odometry.shift_variance(), odometry.turn_variance()};
}

absl::StatusOr<TrackInput> MotionFromProto(const v1::TrackRequest::Update& update) {
  TrackInput input;
  input.is_stamp_assumed = update.stamp_assumed();
  input.has_mounting = std::ranges::any_of(update.scan().parts(), &v1::ScanPart::has_mounting);
  if (update.has_odometry()) {
    TERRAFIX_ASSIGN_OR_RETURN(input.odometry, FromProto(update.odometry()));
  }
  if (update.has_gyro()) {
    input.gyro_rad_per_s.emplace(update.gyro().x(), update.gyro().y(), update.gyro().z());
    TERRAFIX_RETURN_IF_ERROR(
        CheckBetween("the length of gyro", input.gyro_rad_per_s->norm(), 0, kMaxGyroRadPerS));
  }
  return input;
}

absl::StatusOr<ResumePoint> FromProto(const v1::ResumePoint& resume, const Map& map) {
  TERRAFIX_RETURN_IF_ERROR(CheckMagnitude("resume.stamp", resume.stamp(), kMaxStampS));
  if (!resume.has_pose()) return absl::InvalidArgumentError("resume.pose is missing");
  TERRAFIX_ASSIGN_OR_RETURN(const Pose T_map_body,
                            FromProto(resume.pose(), "resume.pose", kMaxCoordinateM));
  TERRAFIX_ASSIGN_OR_RETURN(const Matrix6d covariance, CovarianceOf(resume));
  ResumePoint result;
  result.stamp_s = resume.stamp();
  if (resume.has_odometry()) {
    TERRAFIX_ASSIGN_OR_RETURN(result.odometry, FromProto(resume.odometry()));
  }

  const Eigen::Vector3d map_m = T_map_body.translation();
  const auto site_m = map.georeference().SiteFromMap(map_m.head<2>());
  const auto yaw_rad = site_m ? map.georeference().YawOfMapXAxis(*site_m) : std::nullopt;
  if (!yaw_rad) return absl::OutOfRangeError("resume.pose lies far outside the map");
  const Eigen::Matrix3d R_site_map = RotationFromAngles(0, 0, *yaw_rad);
  Matrix6d turn = Matrix6d::Zero();
  turn.topLeftCorner<3, 3>() = turn.bottomRightCorner<3, 3>() = R_site_map;
  result.estimate = {
      MakePose({site_m->x(), site_m->y(), map_m.z() - map.georeference().height_origin_m()},
               R_site_map * T_map_body.linear()),
      turn * covariance * turn.transpose()};
  return result;
}

std::optional<v1::ResumePoint> ResumePointAfter(const v1::TrackRequest::Update& update,
                                                const v1::Answer& answer) {
  if (!answer.has_pose() || answer.uses_gnss()) return std::nullopt;
  v1::ResumePoint point;
  point.set_stamp(answer.stamp());
  *point.mutable_pose() = answer.pose();
  *point.mutable_covariance() = answer.covariance();
  if (update.has_odometry()) *point.mutable_odometry() = update.odometry();
  return point;
}

}  // namespace terrafix
