#include "tools/cli/inputs/method_flag.h"

#include <utility>

namespace terrafix {

void AddMethodFlag(CLI::App& command, std::string& method, const std::string& help,
                   std::vector<std::string> others) {
  others.insert(others.begin(), {"default", "corners", "darces"});
  command.add_option("--method", method, help)
      ->type_name("NAME")
      ->check(CLI::IsMember(std::move(others)));
}

absl::StatusOr<client::SearchMethod> SearchMethodNamed(const std::string& method,
                                                       const client::Map& map) {
  if (method == "corners") {
    if (map.kind == client::MapKind::kSurvey) return client::SearchMethod::kCorners;
    return UsageError("--method corners needs a survey, and this map is a DEM");
  }
  if (method == "darces") {
    if (map.kind == client::MapKind::kDem) return client::SearchMethod::kDarces;
    return UsageError("--method darces needs a DEM, and this map is a survey");
  }
  return client::SearchMethod::kDefault;
}

}  // namespace terrafix
