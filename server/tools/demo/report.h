#pragma once

#include <absl/status/status.h>

#include "tools/demo/coverage.h"
#include "tools/demo/drive.h"

namespace terrafix {

// Each prints a table and its totals, or one line of JSON.
absl::Status PrintDrive(const Drive& drive, bool json);
absl::Status PrintCoverage(const Coverage& coverage, bool json);

}  // namespace terrafix
