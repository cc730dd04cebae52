#pragma once

#include "localization/search_method.h"
#include "search/search.h"

namespace terrafix {

using Proposer = decltype(&Search);

Proposer ProposerFor(SearchMethod method);

}  // namespace terrafix
