#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/file.h"
#include "geodata/store/staging.h"
#include "station/sessions/options.h"

namespace terrafix {

// The files of one upload, which go away with this object. For one thread at a time.
class UploadFolder {
 public:
  UploadFolder(Staging staging, const ServerLimits& limits)
      : staging_(std::move(staging)), limits_(limits) {}

  // A name other than the last one starts a new file.
  absl::Status Append(const std::string& file_name, std::string_view data);

  std::filesystem::path path() const { return staging_.path(); }
  const std::vector<std::filesystem::path>& files() const { return files_; }

  // The same error, with each file called what its sender called it.
  absl::Status InSendersTerms(const absl::Status& error) const;

 private:
  absl::Status StartFile(const std::string& file_name);

  Staging staging_;
  ServerLimits limits_;
  std::vector<std::filesystem::path> files_;
  std::unique_ptr<File> current_;
  uint64_t bytes_ = 0;
};

}  // namespace terrafix
