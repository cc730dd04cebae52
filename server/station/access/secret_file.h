#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <string>

namespace terrafix {

absl::StatusOr<std::string> ReadSecretFile(const std::filesystem::path& path);

enum class Existing : uint8_t { kReplace, kRefuse };

// The file appears whole or not at all, and only its owner can ever read it. A refusal is
// ALREADY_EXISTS.
absl::Status WriteSecretFile(const std::filesystem::path& path, const std::string& text,
                             Existing existing);

}  // namespace terrafix
