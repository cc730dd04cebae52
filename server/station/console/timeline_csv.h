// A timeline as CSV (RFC 4180). docs/console.md lists the columns.

#pragma once

#include <string>

#include "terrafix/v1/fleet.pb.h"

namespace terrafix {

std::string TimelineCsvHeader();

// A row for each moment, and then one for each error.
std::string TimelineCsvRows(const std::string& vehicle, const v1::GetTimelineResponse& timeline);

}  // namespace terrafix
