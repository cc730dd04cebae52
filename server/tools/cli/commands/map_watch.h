#pragma once

#include <absl/status/status.h>

#include <filesystem>

#include "terrafix/client.h"

namespace terrafix {

// Adds each file or folder in this one as the map of its name, once it has stopped changing, and
// again whenever it changes. It goes on until the process ends, or the folder or the token fails.
absl::Status WatchFolder(const client::Client& client, const std::filesystem::path& folder);

}  // namespace terrafix
