#pragma once

#include <absl/status/statusor.h>

#include <memory>

#include "geometry/cancellation.h"
#include "geometry/prior.h"
#include "geometry/scan.h"
#include "localization/answer.h"
#include "maps/map.h"

namespace terrafix {

// Follows one vehicle through one map. For one thread at a time.
class Tracker {
 public:
  explicit Tracker(std::shared_ptr<const Map> map);
  ~Tracker();

  // Whether the next update will search, which takes far longer than following does.
  bool needs_search() const;

  // `prior` is what the vehicle knows apart from earlier answers. Errors are as for Locate.
  absl::StatusOr<Answer> Update(const Scan& scan, const Prior& prior,
                                const IsCancelled& is_cancelled = NeverCancelled);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrafix
