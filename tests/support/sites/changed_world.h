#pragma once

#include "tools/simulation/world.h"

namespace terrafix {

// A generated world some years on. Buildings and trees have gone, the other trees have grown, and
// containers and parked vehicles have come.
World YearsLater(const World& surveyed, Random& random);

}  // namespace terrafix
