#pragma once

#include <string>

#include "support/streams/score.h"

namespace terrafix::streams {

// A line for each way in which the stream fails, with its name and the first such scan. It is empty
// if the stream holds.
std::string FailuresOf(const Stream& stream);

// What happened, and then a line for each scan.
std::string DetailsOf(const Stream& stream);

// A row for each site, one for each mishap, and one for all.
std::string TableOf(const Scores& scores);

// The counts that decide whether the benchmark holds.
std::string JsonOf(const Score& score);

}  // namespace terrafix::streams
