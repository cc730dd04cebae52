#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <string>

#include "geodata/scans/scan_list.h"
#include "terrafix/answer.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {

// Such as "20 scans: 18 fix, 2 no_fix".
std::string TotalsInWords(const std::map<client::Status, size_t>& totals);

// Adds the answer's keys to those that `json` has.
Json AnswerJson(const client::Answer& answer, Json json);

// Prints each row's answer as it comes, as a line of JSON or of a table.
class AnswerPrinter {
 public:
  // `verbose` adds the diagnostics and all rivals to the table. JSON always has them.
  AnswerPrinter(std::span<const ScanRow> rows, bool json, bool verbose = false);

  absl::Status Print(const ScanRow& row, const client::Answer& answer);

  // For a row that the server did not answer: its no_fix line, and the cause on standard error.
  absl::Status PrintFailure(const ScanRow& row, const client::Answer& failure);

  // Prints the table's totals. It gives an error if any row was a failure.
  absl::Status Finish() const;

 private:
  // Each code's warning is printed once, below the first row that has it.
  absl::Status PrintNewWarnings(const client::Answer& answer);

  const bool json_;
  const bool verbose_;
  size_t scan_width_;
  size_t printed_ = 0;
  size_t failures_ = 0;
  std::map<client::Status, size_t> totals_;
  std::set<client::WarningCode> warned_;
};

}  // namespace terrafix
