#pragma once

#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string>

namespace terrafix {

// A free name in a folder that goes away with the process.
inline std::filesystem::path ScratchPath(const char* name) {
  struct Folder {
    Folder() {
      if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("cannot make " + path);
    }
    ~Folder() {
      std::error_code ignored;
      std::filesystem::remove_all(path, ignored);
    }
    std::string path = std::filesystem::temp_directory_path() / "terrafix_fuzz_XXXXXX";
  };
  static const Folder folder;
  std::filesystem::path path = std::filesystem::path(folder.path) / name;
  std::filesystem::remove(path);
  return path;
}

}  // namespace terrafix
