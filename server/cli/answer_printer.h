#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <map>
#include <span>

#include "io/scan_list.h"
#include "terrafix/answer.h"

namespace terrafix {

// Prints each row's answer as it comes, as a line of JSON or of a table.
class AnswerPrinter {
 public:
  AnswerPrinter(std::span<const ScanRow> rows, bool json);

  absl::Status Print(const ScanRow& row, const client::Answer& answer);

  // For a row that the server did not answer: a no_fix line, and the cause on standard error.
  absl::Status PrintFailure(const ScanRow& row, client::Reason reason, const absl::Status& cause);

  // Prints the table's totals. It gives an error if any row was a failure.
  absl::Status Finish() const;

 private:
  const bool json_;
  size_t scan_width_;
  size_t printed_ = 0;
  size_t failures_ = 0;
  std::map<client::Status, size_t> totals_;
};

}  // namespace terrafix
