#pragma once

#include <cstddef>
#include <filesystem>

namespace terrafix {

// How many threads of low priority can be busy without holding up the others: one for each core
// that this thread may run on. A container's quota stops all its threads once it is spent, whatever
// their priority, so a core's worth of it is left over. At least one.
size_t CoresForBackgroundWork(const std::filesystem::path& quota_file = "/sys/fs/cgroup/cpu.max");

}  // namespace terrafix
