#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "station/access/certificates.h"

namespace terrafix {

// A vehicle places its own scans and reads maps. A monitor reads the metrics and nothing else. An
// operator may do everything.
enum class Role : uint8_t { kVehicle, kMonitor, kOperator };

std::string NameOf(Role role);

struct Caller {
  std::string name;
  Role role = Role::kVehicle;
};

// A station's certificates and its callers, in a folder that replicas share. Tokens are kept only
// as hashes, and every check reads the folder, so a change needs no restart. Thread-safe.
class Secrets {
 public:
  // Fills an empty or missing folder: certificates, and credentials for an operator and a monitor.
  static absl::StatusOr<Secrets> OpenOrMake(const std::filesystem::path& folder);
  static absl::StatusOr<Secrets> Open(const std::filesystem::path& folder);

  const Certificates& certificates() const { return certificates_; }
  std::filesystem::path certificate_file() const;
  std::filesystem::path key_file() const;

  // Gives the text of the new caller's credentials file. ALREADY_EXISTS if the name has a token.
  absl::StatusOr<std::string> Enrol(const Caller& caller) const;
  absl::Status Revoke(const std::string& name) const;
  // Sorted by name.
  absl::StatusOr<std::vector<Caller>> Callers() const;

  // UNAUTHENTICATED unless the token is a caller's. No message repeats any of it.
  absl::StatusOr<Caller> Identify(std::string_view token) const;

 private:
  absl::Status MakeFirstSecrets();
  absl::StatusOr<std::string> IssueToken(const Caller& caller) const;

  std::filesystem::path folder_;
  Certificates certificates_;
};

// The token in the value of an Authorization header, or nothing.
std::string_view BearerTokenOf(std::string_view authorization);

}  // namespace terrafix
