#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <string>

namespace terrafix {

// What heights count from: a geoid, a levelling network or an ellipsoid.
struct VerticalDatum {
  std::string name;        // empty if it is not known
  std::string definition;  // of a CRS with such heights, as for CrsWkt

  bool is_known() const { return !name.empty(); }
};

struct VerticalAxis {
  VerticalDatum datum;
  bool is_depth = false;
};

// Nothing unless the CRS, as for CrsWkt, has a vertical axis.
std::optional<VerticalAxis> VerticalAxisOf(const std::string& definition);

// What to add to a height on one datum to have it on another. For one thread at a time.
class HeightShift {
 public:
  // Positions will be in the horizontal part of `crs_wkt`. It is zero if the datums are the same,
  // or if either is not known. INVALID_ARGUMENT, naming both, if PROJ has no conversion.
  static absl::StatusOr<HeightShift> Create(const std::string& crs_wkt, const VerticalDatum& from,
                                            const VerticalDatum& to);

  bool is_zero() const { return samples_ == nullptr; }
  // INVALID_ARGUMENT at a place that the conversion does not reach.
  absl::StatusOr<double> MetresAt(const Eigen::Vector2d& position) const;

 private:
  struct Samples;
  std::shared_ptr<Samples> samples_;
};

// Heights are kept as floats, in which a planet's radius has steps of up to 0.5 m. So they count
// from an origin: zero, unless a typical one is too large for steps of 2 mm.
double HeightOriginFor(double typical_m, double earlier_origin_m = 0);

}  // namespace terrafix
