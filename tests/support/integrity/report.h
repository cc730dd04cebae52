#pragma once

#include <string>

#include "support/integrity/score.h"

namespace terrafix::integrity {

// One line, which starts with the placement's name.
std::string LineOf(const Result& result);

// The truth, the prior and the answer in full.
std::string DetailsOf(const Result& result);

// A row for each kind of site, one for each case, and one for all.
std::string TableOf(const Scores& scores);

// The counts that decide whether the benchmark holds.
std::string JsonOf(const Score& score);

}  // namespace terrafix::integrity
