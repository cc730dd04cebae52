#pragma once

#include <string>

namespace terrafix {

// These mirror the API's types, where each value is documented.

enum class WarningCode { kPointTimes, kStamps, kClockOffset, kImu, kOdometry, kMounting, kPrior };

// Something that is wrong with what a vehicle sends, and what is done about it.
struct Warning {
  WarningCode code;
  std::string text;
};

}  // namespace terrafix
