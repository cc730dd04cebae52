// Words and numbers for the reports.

#pragma once

#include <string>

#include "engine/estimation/answer.h"

namespace terrafix::integrity {

std::string NameOf(FixStatus status);
std::string NameOf(Reason reason);
std::string NameOf(WarningCode code);

// A dash if there is no whole.
std::string Percent(int part, int whole);

}  // namespace terrafix::integrity
