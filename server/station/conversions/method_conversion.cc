#include "base/status_macros.h"
#include "station/conversions/conversions.h"

namespace terrafix {

absl::StatusOr<SearchMethod> FromProto(v1::SearchMethod method, const Map& map) {
  static_assert(static_cast<int>(SearchMethod::kDarces) == v1::SearchMethod_MAX);
  if (!v1::SearchMethod_IsValid(method)) {
    return absl::InvalidArgumentError("this server does not know that search_method");
  }
  TERRAFIX_RETURN_IF_ERROR(CheckSuits(static_cast<SearchMethod>(method), map.layer().info()));
  return static_cast<SearchMethod>(method);
}

}  // namespace terrafix
