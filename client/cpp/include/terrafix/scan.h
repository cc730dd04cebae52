// What a vehicle sends. The frames are those of terrafix/v1/types.proto.

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

namespace terrafix::client {

// A rigid transform T_a_b, which takes coordinates in frame b to those in frame a.
struct Pose {
  std::array<double, 3> position_m = {};
  std::array<double, 4> orientation = {0, 0, 0, 1};  // a unit quaternion: x, y, z, w
};

// A box along the body's axes.
struct Box {
  std::array<float, 3> min_m = {};
  std::array<float, 3> max_m = {};
};

// Standard deviations, for elevation mapping. What is absent suits a spinning lidar.
struct SensorNoise {
  std::optional<double> range_m = {};
  std::optional<double> angle_rad = {};  // of a beam
  double mounting_m = 0;                 // along each axis
  double mounting_rad = 0;               // about each axis
};

// One sensor's returns, raw: NaNs and zeros are dropped, and the rest is thinned. The arrays are
// the caller's, and are read only during the call that takes the scan.
struct ScanPart {
  // x (forward), y (left) and z (up) of each return in turn.
  std::span<const float> xyz_m = {};
  // Relative to the scan's stamp: one for each return, or none.
  std::span<const float> times_s = {};
  // Or as a driver gives them: in s, ms, us or ns, from the stamp or on the stamp's clock.
  std::span<const double> clock_times = {};
  // T_body_sensor. With it, priors and answers are the body's poses.
  std::optional<Pose> mounting = {};
  std::optional<SensorNoise> noise = {};
};

struct Scan {
  double stamp_s = 0;  // on the vehicle's clock
  std::vector<ScanPart> parts = {};
  // Returns in here come from the vehicle itself, and are dropped.
  std::optional<Box> mask = {};
};

// How the server finds places for a scan. Corners need a survey, and DARCES a DEM.
enum class SearchMethod : uint8_t { kDefault, kCorners, kDarces };

// What is known about the pose. Whatever is absent is searched for. Every sigma is positive.
struct Prior {
  struct MapPosition {
    double x_m = 0;
    double y_m = 0;
    double sigma_m = 0;
  };
  struct GeographicPosition {
    double latitude_deg = 0;
    double longitude_deg = 0;
    double sigma_m = 0;
  };
  struct Height {
    double z_m = 0;
    double sigma_m = 0;
  };
  struct Tilt {
    double roll_rad = 0;
    double pitch_rad = 0;
    double sigma_rad = 0;
  };
  struct Yaw {
    double yaw_rad = 0;  // anticlockwise from the map's x axis
    double sigma_rad = 0;
  };
  struct TrueHeading {
    double heading_rad = 0;  // clockwise from true north
    double sigma_rad = 0;
  };

  std::variant<std::monostate, MapPosition, GeographicPosition> position = {};
  std::optional<Height> height = {};
  std::optional<Tilt> tilt = {};  // absent means a vehicle on its wheels
  std::variant<std::monostate, Yaw, TrueHeading> direction = {};
};

}  // namespace terrafix::client
