#pragma once

#include <deque>

#include "terrafix/v1/fleet.pb.h"

namespace terrafix {

// A vehicle's latest positions, a metre or more apart, with gaps where its way is not known.
class Trail {
 public:
  Trail() = default;
  explicit Trail(const v1::Vehicle& listed);

  void Add(const v1::Moment::Place& place);
  void WriteTo(v1::Vehicle& vehicle) const;

 private:
  struct Position {
    double x;
    double y;
    bool follows;
  };

  std::deque<Position> positions_;
};

}  // namespace terrafix
