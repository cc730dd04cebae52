#include "tools/cli/inputs/scan_notes.h"

#include <absl/strings/str_cat.h>

#include <array>
#include <map>
#include <mutex>
#include <string>

#include "base/status_macros.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {

void PrintScanNote(const std::filesystem::path& path, const std::string& note) {
  static std::mutex mutex;
  static std::map<std::string, size_t> scans_with_note;
  const std::scoped_lock lock(mutex);
  const size_t scans = ++scans_with_note[note];
  if (scans > 2) return;
  const char* const ending = scans == 2 ? " (this is not repeated for later scans)" : "";
  PrintNotes(std::array{absl::StrCat(path.string(), ": ", note, ending)});
}

absl::StatusOr<NotedScan> ReadScanAndPrintNotes(const std::filesystem::path& path,
                                                std::optional<double> stamp_s) {
  TERRAFIX_ASSIGN_OR_RETURN(NotedScan read, ReadNotedScanFile(path, stamp_s));
  for (const std::string& note : read.notes) PrintScanNote(path, note);
  return read;
}

}  // namespace terrafix
