#include "io/crs.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include "geometry/status_macros.h"
#include "io/gdal_support.h"

namespace terrafix {

absl::StatusOr<std::string> CrsWkt(const std::string& definition) {
  TERRAFIX_ASSIGN_OR_RETURN(const OGRSpatialReference crs, ParseCrs(definition));
  return WktOf(crs);
}

std::string CrsName(const std::string& wkt) {
  if (wkt.empty()) return "";
  const absl::StatusOr<OGRSpatialReference> crs = ParseCrs(wkt);
  return crs.ok() && crs->GetName() != nullptr ? crs->GetName() : "";
}

double MetresPerZUnit(const std::string& wkt) {
  if (wkt.empty()) return 1;
  const absl::StatusOr<OGRSpatialReference> crs = ParseCrs(wkt);
  if (!crs.ok()) return 1;
  if (!crs->IsVertical()) return crs->IsGeographic() ? 1 : crs->GetLinearUnits();
  const char* name = nullptr;
  const double metres = crs->GetTargetLinearUnits("VERT_CS", &name);
  // Some writers give every vertical unit the size 1, so that only its name is right.
  const std::optional<double> by_name = MetresPerUnitNamed(name != nullptr ? name : "");
  return metres == 1 ? by_name.value_or(1) : metres;
}

std::optional<double> MetresPerUnitNamed(const std::string& unit) {
  std::string name = absl::AsciiStrToLower(unit);
  std::erase_if(name, [](char c) { return !absl::ascii_isalpha(c); });
  name = absl::StrReplaceAll(name, {{"meter", "m"},
                                    {"metre", "m"},
                                    {"foot", "ft"},
                                    {"feet", "ft"},
                                    {"survey", ""},
                                    {"international", ""},
                                    {"kilo", "k"},
                                    {"deci", "d"},
                                    {"centi", "c"},
                                    {"milli", "m"}});
  if (name.ends_with("ms")) name.pop_back();
  if (name == "m") return 1;
  if (name == "ft") return kMetresPerFoot;
  if (name == "usft" || name == "ftus") return kMetresPerUsFoot;
  if (name == "km") return 1000;
  if (name == "dm") return 0.1;
  if (name == "cm") return 0.01;
  if (name == "mm") return 0.001;
  return std::nullopt;
}

}  // namespace terrafix
