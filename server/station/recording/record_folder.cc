#include "station/recording/record_folder.h"

#include <absl/time/time.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <tuple>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/store/store.h"

namespace terrafix {

absl::StatusOr<std::vector<KeptRecord>> RecordFolder::List(const std::string& vehicle) const {
  std::vector<std::filesystem::path> folders = {root_ / vehicle};
  if (vehicle.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(folders, EntriesOf(root_));
  } else {
    TERRAFIX_RETURN_IF_ERROR(CheckName("vehicle", vehicle));
  }
  std::vector<KeptRecord> records;
  for (const std::filesystem::path& folder : folders) {
    if (std::error_code ignored; !CheckName("vehicle", folder.filename().native()).ok() ||
                                 !std::filesystem::is_directory(folder, ignored))
      continue;
    TERRAFIX_ASSIGN_OR_RETURN(const auto files, EntriesOf(folder));
    for (const std::filesystem::path& file : files) {
      const std::optional<RecordName> name = RecordName::Parse(file.filename());
      struct stat facts {};
      if (!name || name->vehicle != folder.filename() || ::stat(file.c_str(), &facts) != 0)
        continue;
      records.push_back({*name, file, static_cast<uint64_t>(facts.st_size),
                         absl::ToDoubleSeconds(absl::DurationFromTimespec(facts.st_mtim))});
    }
  }
  std::ranges::sort(records, {}, [](const KeptRecord& record) {
    return std::tie(record.name.vehicle, record.name.opened_ms, record.name.tag, record.name.part);
  });
  return records;
}

uint64_t RecordFolder::ShrinkTo(uint64_t bytes, std::vector<KeptRecord> records) const {
  uint64_t total = BytesOf(records);
  std::ranges::stable_sort(records, {}, &KeptRecord::written_unix_s);
  for (const KeptRecord& record : records) {
    if (total <= bytes) break;
    const absl::StatusOr<File> lock = File::TryLock(record.path);
    if (absl::IsUnavailable(lock.status())) continue;
    std::error_code error;
    std::filesystem::remove(record.path, error);
    if (!error) total -= record.bytes;
    ::rmdir(record.path.parent_path().c_str());  // if it is empty, and no link to a folder
  }
  return total;
}

uint64_t BytesOf(const std::vector<KeptRecord>& records) {
  uint64_t bytes = 0;
  for (const KeptRecord& record : records) bytes += record.bytes;
  return bytes;
}

}  // namespace terrafix
