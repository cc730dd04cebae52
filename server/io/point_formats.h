#pragma once

#include "io/point_reader.h"

namespace terrafix {

// The readers that OpenPointFile chooses from.
absl::StatusOr<std::unique_ptr<PointReader>> OpenLas(const std::filesystem::path& path);
absl::StatusOr<std::unique_ptr<PointReader>> OpenPly(const std::filesystem::path& path);
absl::StatusOr<std::unique_ptr<PointReader>> OpenTextCloud(const std::filesystem::path& path);

// Text has no signature, so this looks for a header with x, y and z, or a row of numbers.
bool IsTextCloud(const std::filesystem::path& path);

// Whether the file starts with the signature of LAS, PLY or PCD.
bool HasPointSignature(const std::filesystem::path& path);

}  // namespace terrafix
