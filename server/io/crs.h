#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

namespace terrafix {

// WKT 2 from WKT of any kind, a code such as "EPSG:32610", or a PROJ string. Opens no file or URL.
absl::StatusOr<std::string> CrsWkt(const std::string& definition);

// Empty if the WKT is empty or cannot be read.
std::string CrsName(const std::string& wkt);

// That of the vertical CRS if there is one, or else the unit of a projection's axes, or else 1.
double MetresPerZUnit(const std::string& wkt);

// For a unit of length as files spell it, such as "m", "feet" or "US survey foot".
std::optional<double> MetresPerUnitNamed(const std::string& unit);

}  // namespace terrafix
