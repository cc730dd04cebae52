// Two lidars' clouds in the reference's frame, so that a calibration can be checked by eye.

#pragma once

#include <absl/status/status.h>

#include <filesystem>

#include "geodata/rasters/photo.h"
#include "methods/calibration/camera.h"

namespace terrafix {

struct Overlay {
  const Cloud& reference_m;
  const Cloud& other_m;
  Pose T_reference_other;
};

absl::Status WriteOverlayPly(const std::filesystem::path& path, const Overlay& overlay);

absl::Status DrawOverlay(const std::filesystem::path& path, const Overlay& overlay,
                         const std::string& subtitle);

// The points of the other lidar that the camera sees, in the colours that it gives them.
absl::Status WriteColouredPly(const std::filesystem::path& path, const Overlay& overlay,
                              const Photo& photo, const Camera& camera,
                              const Pose& T_reference_camera);

}  // namespace terrafix
