#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geodata/crs/crs.h"
#include "geodata/points/time_fields.h"

namespace terrafix {

// What a point file says about itself.
struct PointFileHeader {
  std::string format;  // for people, such as "LAS 1.4, point format 6"
  std::optional<uint64_t> point_count;
  std::string crs_wkt;           // empty when the file names none
  double metres_per_z_unit = 1;  // upwards, so negative for depths
  VerticalDatum vertical_datum = {};
  bool has_float_xy = false;  // of 32 bits, which are too few for most map coordinates
  bool has_times = false;
  std::optional<double> seconds_per_time_unit = {};  // most files do not say
  // Between neighbouring values of x, y and z, in the file's units. Zero where it is not known.
  Eigen::Vector3d coordinate_step = Eigen::Vector3d::Zero();
  // The sensor's pose, if the file gives one. The points are read without regard to it.
  std::optional<Eigen::Isometry3d> T_file_sensor = {};
  std::string sensor_pose_fault = {};  // why the pose that it gives cannot be used
  // Of all axes, where a file states it without a CRS. OpenPointFile makes a local CRS of it.
  std::optional<double> stated_metres_per_unit = {};
  std::string up_axis = "z";  // or another that the file states, such as "y" or "-z"
  bool is_left_handed = false;
  std::string time_field = {};         // its name, in a format that has names
  std::string unread_time_field = {};  // another, whose name suggests times
  bool has_adjusted_gps_times = false;
  // What was guessed or passed over, for the user. Whoever shows a note puts the file's name first.
  std::vector<std::string> notes = {};
  bool is_z_unit_stated = false;  // by the file or its user, and not only by the unit of x and y
};

// Small enough that a batch stays in the processor's cache.
inline constexpr size_t kPointsPerBatch = 1024;

struct PointBatch {
  std::vector<Eigen::Vector3d> positions;  // in the file's own CRS and units
  std::vector<double> times;               // as the file has them: one for each point, or none
  // One for each point, or none. Set where the file marks a point as noise or as withheld.
  std::vector<bool> rejected;
};

// Points as nearly every lidar's software writes them: x, y and z side by side, as little-endian
// floats of 32 bits.
struct FloatBatch {
  // Valid until the reader is used again. Four floats can be loaded at any point, the last one too.
  const char* first = nullptr;
  size_t stride = 0;  // in bytes
  size_t count = 0;
  const char* first_time = nullptr;  // if times are such floats too
  std::vector<double> times;         // if they are of another type
};

// Reads a point file of any size in batches. Errors name the file, the place and the cause.
class PointReader {
 public:
  virtual ~PointReader() = default;

  const PointFileHeader& header() const { return header_; }
  void AssignCrs(const FileCrs& crs) {
    header_.crs_wkt = crs.wkt;
    header_.metres_per_z_unit = crs.metres_per_z_unit;
    header_.vertical_datum = crs.vertical_datum;
    header_.is_z_unit_stated = crs.is_z_unit_stated;
    header_.notes.insert(header_.notes.end(), crs.notes.begin(), crs.notes.end());
  }
  void AddNote(std::string note) { header_.notes.push_back(std::move(note)); }

  // Before reading, chooses among several fields of times, of which 0 is the likeliest. Returns
  // false if there are not so many.
  virtual bool UseTimeField(size_t /*rank*/) { return false; }

  // Replaces the batch with the next points, which may hold NaNs. It is empty at the file's end.
  virtual absl::Status Read(PointBatch& batch) = 0;
  // The same without a copy, where the file holds its points like that. Elsewhere the batch stays
  // empty, and the points are left to Read.
  virtual absl::Status ReadFloats(FloatBatch& /*batch*/) { return absl::OkStatus(); }

  // Some files can also be read as parts of a few megabytes, which in their order hold the same
  // points, without times. Any number of threads may do that at once.
  virtual size_t part_count() const { return 0; }
  virtual absl::StatusOr<PointBatch> ReadPart(size_t /*index*/) const {
    return absl::OutOfRangeError("the file has no parts");
  }

 protected:
  explicit PointReader(PointFileHeader header) : header_(std::move(header)) {}

  void NameTimeField(const std::string& name) {
    header_.time_field = name;
    header_.seconds_per_time_unit = SecondsPerUnitOfField(name);
  }

 private:
  PointFileHeader header_;
};

// Whether the file starts as a point format does. It may still be damaged further on.
bool IsPointFile(const std::filesystem::path& path);

absl::StatusOr<std::unique_ptr<PointReader>> OpenPointFile(const std::filesystem::path& path,
                                                           const StatedCrs& crs_override = {});

}  // namespace terrafix
