#include "base/cores.h"

#include <sched.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <thread>

namespace terrafix {

size_t CoresForBackgroundWork(const std::filesystem::path& quota_file) {
  cpu_set_t allowed;
  int64_t cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                      ? CPU_COUNT(&allowed)
                      : std::thread::hardware_concurrency();
  // Without a limit, the first word is "max".
  int64_t quota_us = 0;
  int64_t period_us = 0;
  std::ifstream(quota_file) >> quota_us >> period_us;
  if (period_us > 0 && quota_us / period_us < cores) cores = quota_us / period_us - 1;
  return std::max<int64_t>(cores, 1);
}

}  // namespace terrafix
