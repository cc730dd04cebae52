#pragma once

namespace terrafix {

// How one scan is registered to those before it.
enum class TemporalMethod {
  kSurfels,  // as to a survey, and only where the map does not give a fix
  kIcp,      // Madhavan's adaptive ICP, on every scan
};

}  // namespace terrafix
