#pragma once

#include <optional>

#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "support/integrity/plan.h"

namespace terrafix::integrity {

struct Question {
  Scan scan;  // thinned, as a client sends it
  Prior prior;
  std::optional<Pose> truth;  // T_site_body; none if the scan is of another site
};

// Makes the scans and priors of one site. A question depends on its id alone.
class Questioner {
 public:
  Questioner(SiteKind kind, uint64_t site_seed);

  const Map& map() const { return *map_; }
  Question Ask(const PlacementId& id);

 private:
  // Most cases share the scan of their stop.
  struct Stop {
    int index;
    Pose T_site_body;
    Scan scan;
  };

  const Stop& StopOf(const PlacementId& id);
  Scan ScanOf(const MappedSite& site, const Pose& T_site_body, Random& random) const;

  MappedSite site_;
  MapPointer map_;
  std::optional<MappedSite> other_site_;
  std::optional<Stop> stop_;
};

}  // namespace terrafix::integrity
