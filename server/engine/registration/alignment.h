#pragma once

#include <vector>

#include "engine/geometry/pose.h"
#include "engine/registration/factor_kernel.h"
#include "engine/registration/scan_points.h"
#include "engine/registration/surface.h"

namespace terrafix {

// The cost near a pose, to second order. Two more unknowns are coupled to the pose.
struct Linearization {
  Vector6d gradient = Vector6d::Zero();
  Matrix6d gauss_newton_matrix = Matrix6d::Zero();

  struct Inset {
    double gradient = 0;
    double stiffness = 0;
    Vector6d coupling = Vector6d::Zero();
  } inset;

  // Zero if the points have no times.
  struct Spin {
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    Eigen::Matrix3d stiffness = Eigen::Matrix3d::Zero();
    Eigen::Matrix<double, 6, 3> coupling = Eigen::Matrix<double, 6, 3>::Zero();
  } spin;
};

// A scan laid on a surface: the robust cost that registration minimizes, as a function of the pose.
// The points and the surface must outlive it.
class Alignment {
 public:
  Alignment(const ScanPoints& points, const Surface& surface);

  const ScanPoints& points() const { return points_; }
  double resolution_m() const { return surface_.resolution_m(); }

  // Takes a change whose turns are in metres at the scan's radius to one in radians. In those
  // balanced units all six parameters move the points alike.
  Vector6d Balance() const;

  // The angular velocity, along the surface's axes, by which points that have times are deskewed.
  const Eigen::Vector3d& spin_rad_per_s() const { return spin_rad_per_s_; }
  void set_spin_rad_per_s(const Eigen::Vector3d& spin) { spin_rad_per_s_ = spin; }

  // How far behind the surface's walls the true ones stand. From the air, a wall is where its eaves
  // end, and a surface model swells all that it shows.
  bool has_inset() const { return surface_.is_aerial(); }
  double inset_m() const { return inset_m_; }
  void set_inset_m(double inset_m) { inset_m_ = inset_m; }

  // Finds the matches afresh. Everything below is about the latest pose.
  void Place(const Pose& T_site_body);

  Linearization Linearize(Annealing annealing = {}) const;
  Vector6d Gradient() const;
  Vector6d GradientOfSector(size_t sector) const;
  // For each point, from 0 to 1: see RateAgreement.
  std::vector<float> Agreements() const;

  // Over the points that meet the surface, and zero if none does.
  double MedianResidual() const;

  const VectorColumns& offsets_m() const { return offsets_m_; }
  const Matches& matches() const { return matches_; }

 private:
  const ScanPoints& points_;
  const Surface& surface_;
  Eigen::Vector3d spin_rad_per_s_ = Eigen::Vector3d::Zero();
  double inset_m_ = 0;
  VectorColumns offsets_m_;
  Matches matches_;
};

}  // namespace terrafix
