#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace terrafix {

// Runs the check once for each instruction set that both this build and this processor have.
template <typename Check>
void OnEveryVectorTarget(const Check& check) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace terrafix
