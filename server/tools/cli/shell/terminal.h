#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <cstdint>
#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace terrafix {

using Json = nlohmann::ordered_json;
using TableRow = std::vector<std::string>;

// These write whole lines to standard output at once, and fail if it is closed or full.
absl::Status PrintLine(std::string_view line);
absl::Status PrintJson(const Json& json);
// Aligns the cells to the left, and escapes them.
absl::Status PrintTable(std::span<const TableRow> rows);

// Writes the message, escaped, to standard error.
void PrintError(std::string_view message);

// Writes each note, escaped, to standard error.
void PrintNotes(std::span<const std::string> notes);

// The text, escaped, with spaces after it up to `width` characters.
std::string Padded(std::string_view text, size_t width);
size_t PrintedWidth(std::string_view text);

// Such as "12.3 MB".
std::string FormatBytes(uint64_t bytes);

// Shows progress on standard error. On a terminal it is one line, which is wiped at the end.
// Elsewhere it is a line for each stage and each quarter of it.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  bool on_terminal() const { return on_terminal_; }
  void Show(std::string_view stage, double done);

 private:
  const bool on_terminal_;
  std::string shown_;
};

}  // namespace terrafix
