#pragma once

#include <absl/flags/declare.h>
#include <absl/flags/flag.h>
#include <absl/flags/parse.h>
#include <absl/flags/usage.h>

#include <exception>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>

ABSL_DECLARE_FLAG(std::string, totals);

namespace terrafix {

// The body of a program that measures a score. It exits with 1 if that does not hold, and with 2
// for an error.
template <typename Score>
int MeasureMain(int argc, char** argv, const std::string& purpose, Score (*measure)()) {
  try {
    absl::SetProgramUsageMessage(purpose + " See --helpfull.");
    if (absl::ParseCommandLine(argc, argv).size() > 1)
      throw std::invalid_argument("this program takes only flags");
    const Score score = measure();
    if (const std::string path = absl::GetFlag(FLAGS_totals); !path.empty()) {
      std::ofstream file(path);
      file << JsonOf(score) << '\n' << std::flush;
      if (!file) throw std::runtime_error("cannot write " + path);
    }
    return score.Holds() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}

}  // namespace terrafix
