#include "geodata/files/endings.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <mutex>
#include <set>
#include <vector>

namespace terrafix {
namespace {

// From the last dot on, in lower case.
std::string LastEndingOf(const std::string& name) {
  return absl::AsciiStrToLower(name.substr(std::min(name.rfind('.'), name.size())));
}

std::optional<std::set<std::string>> ListEndings(const std::filesystem::path& folder) {
  std::set<std::string> endings;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    endings.insert(LastEndingOf(entry->path().filename().string()));
  }
  return error ? std::nullopt : std::optional(std::move(endings));
}

// The endings that occur in folders that are asked about again and again, as that of a drive's
// scans is. One look at such a folder's time of change then replaces the search for each spelling.
class FolderEndings {
 public:
  bool MayHave(const std::filesystem::path& folder, const std::string& ending) {
    // A folder may hold thousands of scans, so listing it does not pay for a single one.
    constexpr uint64_t kQuestionsBeforeListing = 8;
    // The coarsest step of a file system's clock. A second change within it would not show.
    constexpr std::chrono::seconds kClockStep(2);
    constexpr size_t kMostFolders = 64;

    struct stat facts {};
    if (::stat(folder.c_str(), &facts) != 0) return true;
    const auto changed = std::chrono::seconds(facts.st_ctim.tv_sec) +
                         std::chrono::nanoseconds(facts.st_ctim.tv_nsec);
    if (std::chrono::system_clock::now().time_since_epoch() - changed <= kClockStep) return true;

    const std::scoped_lock lock(mutex_);
    if (folders_.size() > kMostFolders) folders_.clear();
    Folder& known = folders_[{facts.st_dev, facts.st_ino}];
    if (known.changed != changed) known = {.changed = changed};
    if (++known.questions == kQuestionsBeforeListing) known.endings = ListEndings(folder);
    return !known.endings || known.endings->contains(LastEndingOf(ending));
  }

 private:
  struct Folder {
    std::chrono::nanoseconds changed = {};
    uint64_t questions = 0;
    std::optional<std::set<std::string>> endings = {};
  };

  std::mutex mutex_;
  std::map<std::pair<dev_t, ino_t>, Folder> folders_;
};

std::vector<std::string> SpellingsOfEnding(const std::string& ending) {
  std::vector<std::string> spellings = {ending};
  for (size_t letter = 0; letter < ending.size(); ++letter) {
    if (!absl::ascii_islower(ending[letter])) continue;
    for (size_t i = 0, count = spellings.size(); i < count; ++i) {
      spellings.push_back(spellings[i]);
      spellings.back()[letter] = absl::ascii_toupper(ending[letter]);
    }
  }
  return spellings;
}

}  // namespace

bool HasEnding(const std::filesystem::path& path, std::span<const char* const> endings) {
  return std::ranges::any_of(
      endings, [&](const char* ending) { return absl::EndsWithIgnoreCase(path.string(), ending); });
}

std::optional<std::filesystem::path> SidecarOf(const std::filesystem::path& path,
                                               const std::string& ending) {
  static FolderEndings folders;
  if (!folders.MayHave(path.has_parent_path() ? path.parent_path() : ".", ending))
    return std::nullopt;
  const std::vector<std::string> spellings = SpellingsOfEnding(ending);
  for (const std::filesystem::path& base : {path, path.parent_path() / path.stem()}) {
    for (const std::string& spelling : spellings) {
      std::filesystem::path sidecar = base.string() + spelling;
      std::error_code error;
      if (std::filesystem::file_size(sidecar, error) > 0 && !error) return sidecar;
    }
  }
  return std::nullopt;
}

}  // namespace terrafix
