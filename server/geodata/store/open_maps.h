#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "geodata/store/map.h"

namespace terrafix {

// The newest version of each map that this process has open, so that its users share one. A map
// that nobody holds is kept for the next call only briefly, since it takes descriptors, and keeps
// the disk of a removed map in use. Thread-safe.
class OpenMaps {
 public:
  // Null unless it is that very file.
  std::shared_ptr<const Map> Find(const std::string& name, uint64_t file_identity);
  // Gives the one to use, which is another if a caller was quicker.
  std::shared_ptr<const Map> Share(std::shared_ptr<const Map> map, uint64_t file_identity);
  void Forget(const std::string& name);
  void CloseIdle(std::chrono::steady_clock::duration idle_for);

 private:
  struct Entry {
    uint64_t file_identity = 0;
    std::weak_ptr<const Map> shared;
    std::shared_ptr<const Map> kept;
    std::chrono::steady_clock::time_point used;
  };

  std::shared_ptr<const Map> Use(Entry& entry);

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace terrafix
