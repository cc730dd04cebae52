#pragma once

#include <absl/status/statusor.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

namespace terrafix {

// Gives each test a folder of its own.
class FileTest : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = std::filesystem::temp_directory_path() / "terrafix_io_XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder_ = name;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  std::filesystem::path Save(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }
  static std::string Load(const std::filesystem::path& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
  }

  std::filesystem::path folder_;
};

// The message of an INVALID_ARGUMENT, and otherwise nothing.
template <typename T>
std::string Refusal(const absl::StatusOr<T>& result) {
  return absl::IsInvalidArgument(result.status()) ? std::string(result.status().message()) : "";
}

using testing::HasSubstr;

}  // namespace terrafix
