#pragma once

#include <absl/status/status.h>

#include <string>
#include <vector>

#include "tools/cli/plots/answer_plot.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// The files that a command writes about its answers.
struct OutputFlags {
  std::string plot;
  std::vector<std::string> exports;
};

// Adds --plot and --out.
void AddOutputFlags(CLI::App& command, OutputFlags& flags);

// For use before the work starts. It changes no file.
absl::Status CheckWritable(const OutputFlags& flags);

// Keeps the answers, if any file is wanted, and writes the files at the end.
class AnswerFiles {
 public:
  enum class Rows : uint8_t { kUnrelated, kPath };

  AnswerFiles(const OutputFlags& flags, Rows rows) : flags_(flags), is_path_(rows == Rows::kPath) {}

  void Add(AnsweredRow row);
  // One file that fails does not keep the others from being written.
  absl::Status Write(const MapSession& session) const;

 private:
  absl::Status Export(const std::string& path, const client::Map& map) const;

  const OutputFlags& flags_;
  const bool is_path_;
  std::vector<AnsweredRow> rows_;
};

}  // namespace terrafix
