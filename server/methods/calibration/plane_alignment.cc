#include "methods/calibration/plane_alignment.h"

#include <Eigen/LU>
#include <Eigen/SVD>

namespace terrafix {
namespace {

// One lidar's three planes: the paper's A, with a normal in each column, and its b.
struct CornerFrame {
  CornerFrame(const CornerPairs& corner, const Plane* PlanePair::*side) {
    for (int i = 0; i < 3; ++i) {
      normals.col(i) = (corner[i].*side)->normal;
      distances_m[i] = (corner[i].*side)->distance_m;
    }
  }

  Eigen::Matrix3d Orthogonalized() const {
    const Eigen::JacobiSVD<Eigen::Matrix3d> svd(normals, Eigen::ComputeFullU | Eigen::ComputeFullV);
    return svd.matrixU() * svd.matrixV().transpose();
  }
  Eigen::Vector3d Point() const { return -normals.transpose().inverse() * distances_m; }

  Eigen::Matrix3d normals;
  Eigen::Vector3d distances_m;
};

// Two turns of the normal and the distance, by which the other's plane misses the reference's.
struct PlaneMiss {
  Eigen::Vector3d miss;
  Eigen::Matrix<double, 3, 6> jacobian;
  Eigen::Matrix3d information;
};

PlaneMiss MissOf(const PlanePair& pair, const Pose& T_reference_other) {
  const Eigen::Vector3d shift_m = T_reference_other.translation();
  const Eigen::Vector3d normal = T_reference_other.linear() * pair.other->normal;
  Eigen::Matrix<double, 3, 4> axes = Eigen::Matrix<double, 3, 4>::Zero();
  const Eigen::Vector3d aside = pair.reference->normal.unitOrthogonal();
  axes.row(0).head<3>() = aside;
  axes.row(1).head<3>() = pair.reference->normal.cross(aside);
  axes(2, 3) = 1;

  Eigen::Vector4d difference;
  difference << normal - pair.reference->normal,
      pair.other->distance_m - normal.dot(shift_m) - pair.reference->distance_m;
  Eigen::Matrix<double, 4, 6> by_pose;
  by_pose << Eigen::Matrix3d::Zero(), -CrossMatrix(normal), -normal.transpose(),
      shift_m.transpose() * CrossMatrix(normal);
  const Eigen::Matrix4d carry = T_reference_other.inverse().matrix().transpose();
  const Eigen::Matrix4d covariance =
      pair.reference->covariance + carry * pair.other->covariance * carry.transpose();
  return {axes * difference, axes * by_pose, (axes * covariance * axes.transpose()).inverse()};
}

}  // namespace

Pose AlignByHaas(const CornerPairs& corner) {
  const CornerFrame reference(corner, &PlanePair::reference);
  const CornerFrame other(corner, &PlanePair::other);
  return MakePose(reference.Orthogonalized() * (other.distances_m - reference.distances_m),
                  reference.Orthogonalized() * other.Orthogonalized().transpose());
}

Pose AlignCornerPoints(const CornerPairs& corner) {
  const Eigen::Matrix3d rotation = AlignByHaas(corner).linear();
  return MakePose(CornerFrame(corner, &PlanePair::reference).Point() -
                      rotation * CornerFrame(corner, &PlanePair::other).Point(),
                  rotation);
}

PoseEstimate AlignPlanes(std::span<const PlanePair> pairs, const Pose& guess) {
  constexpr int kIterations = 6;
  PoseEstimate estimate{guess};
  for (int i = 0; i < kIterations; ++i) {
    Matrix6d information = Matrix6d::Zero();
    Vector6d gradient = Vector6d::Zero();
    double squared_misses = 0;
    for (const PlanePair& pair : pairs) {
      const PlaneMiss term = MissOf(pair, estimate.pose);
      information += term.jacobian.transpose() * term.information * term.jacobian;
      gradient += term.jacobian.transpose() * term.information * term.miss;
      squared_misses += term.miss.dot(term.information * term.miss);
    }
    const Matrix6d covariance = information.inverse();
    const double spare = 3 * static_cast<double>(pairs.size()) - 6;
    estimate = {Retract(estimate.pose, -covariance * gradient),
                std::max(squared_misses / spare, 1.0) * covariance};
  }
  return estimate;
}

double CalibrationCheck::LargestDisagreement() const {
  return Eigen::Vector3d(angle_disagreements_rad.data()).cwiseAbs().maxCoeff();
}

CalibrationCheck CheckAlignment(const CornerPairs& corner, const Pose& T_reference_other) {
  CalibrationCheck check;
  double all_m2 = 0;
  double all_count = 0;
  for (size_t i = 0; i < corner.size(); ++i) {
    double sum_m2 = 0;
    for (const Eigen::Vector3f& point_m : corner[i].other->points_m)
      sum_m2 += Square(corner[i].reference->HeightOf(T_reference_other * point_m.cast<double>()));
    const auto count = static_cast<double>(corner[i].other->points_m.size());
    check.rms_by_plane_m[i] = std::sqrt(sum_m2 / std::max(count, 1.0));
    all_m2 += sum_m2;
    all_count += count;

    const PlanePair& first = corner[i / 2];
    const PlanePair& second = corner[i == 0 ? 1 : 2];
    check.angles_rad[i] = AngleBetween(*first.reference, *second.reference);
    check.angle_disagreements_rad[i] =
        AngleBetween(*first.other, *second.other) - check.angles_rad[i];
  }
  check.rms_m = std::sqrt(all_m2 / std::max(all_count, 1.0));
  check.corner_gap_m = T_reference_other * CornerFrame(corner, &PlanePair::other).Point() -
                       CornerFrame(corner, &PlanePair::reference).Point();
  return check;
}

}  // namespace terrafix
