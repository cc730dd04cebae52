#include "cli/map_watch.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <chrono>
#include <map>
#include <thread>
#include <vector>

#include "cli/client_status.h"
#include "cli/terminal.h"
#include "geometry/status_macros.h"
#include "io/map_files.h"
#include "maps/file.h"

namespace terrafix {
namespace {

// A copy that has made no progress for this long is taken to be complete.
constexpr std::chrono::seconds kWatchPeriod{2};
// After a failure that may pass, such as a full disk.
constexpr int kPeriodsBeforeRetry = 15;

struct FileMarks {
  // Each file's size, and when it last changed or arrived: a copy may keep an old modification
  // time.
  std::map<std::filesystem::path, std::pair<int64_t, int64_t>> sizes_and_times_s;

  void Add(const std::filesystem::path& file) {
    struct stat status = {};
    if (stat(file.c_str(), &status) == 0)
      sizes_and_times_s[file] = {status.st_size, status.st_ctime};
  }
  bool AreOlderThan(int64_t unix_s) const {
    return std::ranges::all_of(sizes_and_times_s,
                               [&](const auto& file) { return file.second.second < unix_s; });
  }
  bool operator==(const FileMarks&) const = default;
};

struct Arrival {
  std::vector<std::filesystem::path> entries;  // with one name before their endings
  FileMarks marks;
  bool is_settled = false;  // as a map, or as a failure that only a change can mend
  int periods_to_wait = 1;
};

std::map<std::string, Arrival> ArrivalsIn(const std::filesystem::path& folder) {
  std::map<std::string, Arrival> arrivals;
  for (const std::filesystem::path& entry : EntriesOf(folder)) {
    if (entry.filename().string().starts_with('.') || IsSidecar(entry)) continue;
    std::error_code ignored;
    const bool is_folder = std::filesystem::is_directory(entry, ignored);
    Arrival& arrival = arrivals[is_folder ? entry.filename() : entry.stem()];
    arrival.entries.push_back(entry);
    arrival.marks.Add(entry);
    for (const auto& file : is_folder ? EntriesOf(entry) : SidecarsOf(entry))
      arrival.marks.Add(file);
  }
  return arrivals;
}

absl::Status AddArrival(const client::Client& client, const std::string& name,
                        const Arrival& arrival) {
  const absl::StatusOr<client::Map> known = ToStatusOr(client.GetMap(name));
  if (known.ok() && arrival.marks.AreOlderThan(known->created_s)) return absl::OkStatus();
  if (absl::IsInvalidArgument(known.status())) return known.status();
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, ExpandMapFiles(arrival.entries));
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, ToStatusOr(client.AddMap(name, files)));
  return PrintLine(fmt::format("added {}, version {}", map.name, map.version));
}

}  // namespace

absl::Status WatchFolder(const client::Client& client, const std::filesystem::path& folder) {
  std::map<std::string, Arrival> known;
  for (;; std::this_thread::sleep_for(kWatchPeriod)) {
    if (std::error_code ignored; !std::filesystem::is_directory(folder, ignored))
      return absl::NotFoundError(folder.string() + " is not a folder");
    std::map<std::string, Arrival> arrivals = ArrivalsIn(folder);
    for (auto& [name, arrival] : arrivals) {
      if (const auto before = known.find(name);
          before != known.end() && before->second.marks == arrival.marks)
        arrival = before->second;
      if (arrival.is_settled || arrival.periods_to_wait-- > 0) continue;
      absl::Status added = AddArrival(client, name, arrival);
      if (absl::IsUnauthenticated(added) || absl::IsPermissionDenied(added)) return added;
      if (!added.ok()) PrintError(name + ": " + std::string(added.message()));
      arrival.is_settled = added.ok() || absl::IsInvalidArgument(added);
      arrival.periods_to_wait = absl::IsUnavailable(added) ? 0 : kPeriodsBeforeRetry;
    }
    known = std::move(arrivals);
  }
}

}  // namespace terrafix
