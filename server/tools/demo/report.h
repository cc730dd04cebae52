#pragma once

#include <absl/status/status.h>

#include "terrafix/map.h"
#include "tools/demo/coverage.h"
#include "tools/demo/drive.h"
#include "tools/drawing/picture.h"

namespace terrafix {

// Each prints a table and its totals, or one line of JSON.
absl::Status PrintDrive(const Drive& drive, bool json);
absl::Status PrintCoverage(const Coverage& coverage, bool json);

// The map with the path and the ellipses, the first scan in its place, and the errors over time.
Picture DrawDrive(const client::Surface& surface, const Drive& drive);

// The map with each stop in the colour of its outcome.
Picture DrawCoverage(const client::Surface& surface, const Coverage& coverage);

}  // namespace terrafix
