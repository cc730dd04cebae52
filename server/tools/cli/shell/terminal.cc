#include "tools/cli/shell/terminal.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "terrafix/text.h"

namespace terrafix {
namespace {

constexpr const char* kWipeLine = "\r\x1b[K";

}  // namespace

absl::Status PrintLine(std::string_view line) {
  std::fwrite(line.data(), 1, line.size(), stdout);
  std::fputc('\n', stdout);
  if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return absl::OkStatus();
  // A reader such as head has seen enough, which is nothing to tell the user.
  if (errno == EPIPE) return absl::CancelledError("");
  return absl::ErrnoToStatus(errno, "cannot write to standard output");
}

absl::Status PrintJson(const Json& json) {
  return PrintLine(json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace));
}

absl::Status PrintTable(std::span<const TableRow> rows) {
  constexpr size_t kGap = 2;
  std::vector<size_t> widths;
  for (const TableRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], PrintedWidth(row[i]) + kGap);
    }
  }
  std::string text;
  for (const TableRow& row : rows) {
    if (!text.empty()) text += '\n';
    for (size_t i = 0; i < row.size(); ++i) {
      text += Padded(row[i], i + 1 < row.size() ? widths[i] : 0);
    }
  }
  return PrintLine(text);
}

void PrintError(std::string_view message) {
  std::fputs(("terrafix: " + client::Printable(message) + "\n").c_str(), stderr);
}

void PrintNotes(std::span<const std::string> notes) {
  for (const std::string& note : notes) PrintError("note: " + note);
}

size_t PrintedWidth(std::string_view text) {
  const auto starts_character = [](char byte) { return (byte & 0xC0) != 0x80; };
  return std::ranges::count_if(client::Printable(text), starts_character);
}

std::string Padded(std::string_view text, size_t width) {
  return client::Printable(text) + std::string(width - std::min(width, PrintedWidth(text)), ' ');
}

std::string FormatBytes(uint64_t bytes) {
  const auto size = static_cast<double>(bytes);
  if (size >= 1e9) return fmt::format("{:.1f} GB", size / 1e9);
  if (size >= 1e6) return fmt::format("{:.1f} MB", size / 1e6);
  return fmt::format("{:.1f} kB", size / 1e3);
}

ProgressLine::ProgressLine() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
  if (on_terminal_ && !shown_.empty()) std::fputs(kWipeLine, stderr);
}

void ProgressLine::Show(std::string_view stage, double done) {
  const int step = on_terminal_ ? 1 : 25;
  const int percent = done > 0 ? static_cast<int>(std::min(done, 1.0) * 100) / step * step : 0;
  const std::string line = fmt::format("{} {}%", client::Printable(stage), percent);
  if (line == shown_) return;
  shown_ = line;
  std::fputs((on_terminal_ ? kWipeLine + line : line + "\n").c_str(), stderr);
}

}  // namespace terrafix
